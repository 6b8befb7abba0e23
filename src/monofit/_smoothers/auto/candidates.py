"""The models that are averaged: the smooth process with no shape, with one, with two and so on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from monofit._data.types import Floats
from monofit._smoothers.auto.process import Process
from monofit._smoothers.auto.ridge import Ridge
from monofit._smoothers.auto.search import Finding, Search
from monofit._smoothers.auto.shapes import Curves, Shape, evaluate

TUNE = dict(height=2.5, floor=0.3, first=0.0, more=-1.0, temper=1.0, stop=0.0, rounds=3)


@dataclass(frozen=True, eq=False)
class Candidate:
    """The model with a certain number of shapes."""

    evidence: float
    coefficients: Floats
    curves: Curves
    """With `coefficients` of the basis, the posterior mean."""
    shapes: list[Shape]
    ridge: Ridge
    """The most probable shapes, and the posterior when they are taken as given."""


def candidates(process: Process, search: Search) -> list[Candidate]:
    """Add shapes one at a time for as long as the evidence rises."""
    signal = np.cov(process.eta, aweights=process.weight, ddof=0)
    height = TUNE["height"] ** 2 * (signal + TUNE["floor"] ** 2 * process.ridge.noise)
    found = [Candidate(process.evidence, process.ridge.coefficients, [], [], process.ridge)]
    findings: list[Finding] = []
    while signal > 0 and len(findings) < 3 + len(search.rising):
        finding = search(process, height / process.ridge.noise)
        if findings and finding.log_bayes_factor < TUNE["stop"] - 1:
            break
        process, findings = _settle(process, search, [*findings, finding], height)
        evidence = process.evidence + sum(f.surprise for f in findings)
        evidence += TUNE["first"] + TUNE["more"] * (len(findings) - 1)
        coefficients, curves = _posterior_mean(process, search, findings)
        shapes = [f.best for f in findings]
        found.append(Candidate(evidence, coefficients, curves, shapes, process.ridge))
        if evidence < found[-2].evidence + TUNE["stop"]:
            break
    return found


def columns(shapes: Sequence[Curves], rising: Sequence[Floats]) -> Floats:
    """Shapes as (n, shapes) features."""
    return np.reshape([evaluate(curves, rising) for curves in shapes], (len(shapes), len(rising[0]))).T


def _including(process: Process, search: Search, shapes: Sequence[Curves], variance: float) -> Process:
    return process.with_extra(columns(shapes, search.rising), np.full(len(shapes), variance))


def _settle(
    process: Process, search: Search, findings: list[Finding], height: float
) -> tuple[Process, list[Finding]]:
    """Alternate between the smoothness given the shapes and each shape given the rest.

    Before a jump is in the model the process has turned rough to follow it, which hides how much it helps.
    """
    for _ in range(TUNE["rounds"]):
        before = [f.best for f in findings]
        process = _including(
            process, search, [s.curves for s in before], height / process.ridge.noise
        ).refit()
        variance = height / process.ridge.noise
        for k, finding in enumerate(findings):
            others = [f.best.curves for f in findings if f is not finding]
            # The newest shape's alternatives all count, unless there are too many to weigh again.
            among = None if k == len(findings) - 1 and search.is_cheap else finding.shortlist
            findings[k] = search(_including(process, search, others, variance), variance, among)
        if before == [f.best for f in findings]:
            break
    process = _including(process, search, [f.best.curves for f in findings], variance)
    return process.refit(retune=False), findings


def _posterior_mean(process: Process, search: Search, findings: list[Finding]) -> tuple[Floats, Curves]:
    """The newest shape enters at its posterior mean, and everything else is fitted to what it leaves."""
    m, variance = len(process.basis.terms), process.extra[0]
    earlier = [_unit_height(f.average) for f in findings[:-1]]
    rest = _including(process, search, earlier, variance)
    newest = search(rest, variance, findings[-1].shortlist).average if earlier else findings[-1].average
    normal = rest.ridge.normal
    moment = normal.moment - (rest.weight * evaluate(newest, search.rising)) @ rest.features
    coefficients = Ridge(replace(normal, moment=moment), rest.ridge.variances).coefficients
    scaled = [
        (i, c * table) for c, curves in zip(coefficients[m:], earlier, strict=True) for i, table in curves
    ]
    return coefficients[:m], newest + scaled


def _unit_height(curves: Curves) -> Curves:
    height = sum(np.ptp(table) for _, table in curves) or 1.0
    return [(index, table / height) for index, table in curves]
