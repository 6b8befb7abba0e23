"""The models that are averaged: the smooth process with no shape, with one, with two and so on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from monofit._data.types import Floats
from monofit._smoothers.auto.process import Process
from monofit._smoothers.auto.ridge import Ridge
from monofit._smoothers.auto.search import Finding, Search
from monofit._smoothers.auto.shapes import JUMP, Curves, Shape, evaluate

# A shape's prior height, in standard deviations of the smooth fit; that is taken as at least this much noise.
_HEIGHT, _LEAST_SIGNAL = 2.5, 0.3
# One shape is as likely as none, and each further one less so by this much on the log scale.
_COST_OF_ANOTHER = 1.0
# There may be a shape for each predictor, and this many more.
_SPARE_SHAPES = 3
_SETTLING_ROUNDS = 3
# How near in log evidence a rough staircase must come to be worth refining. Large samples show each step.
_NEAR, _MOST_POINTS_FOR_STAIRS = 3.0, 4000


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


def candidates(smooth: Process, search: Search) -> list[Candidate]:
    """Add shapes one at a time for as long as the evidence rises, then try a staircase."""
    found = [Candidate(smooth.evidence, smooth.ridge.coefficients, [], [], smooth.ridge)]
    if smooth.signal == 0:
        return found
    height = _HEIGHT**2 * (smooth.signal + _LEAST_SIGNAL**2 * smooth.ridge.noise)
    process, findings = smooth, list[Finding]()
    while len(findings) < _SPARE_SHAPES + len(search.rising):
        finding = search(process, height / process.ridge.noise)
        if findings and finding.log_bayes_factor < -_COST_OF_ANOTHER:
            break
        process, findings = _settle(process, search, [*findings, finding], height)
        found.append(_candidate(process, search, findings))
        if found[-1].evidence < found[-2].evidence:
            break
    if stairs := _staircase(smooth, search, height, max(c.evidence for c in found)):
        process, findings = _settle(smooth, search, stairs, height)
        if all({f.best for f in findings} != set(c.shapes) for c in found):
            found.append(_candidate(process, search, findings))
    return found


def _staircase(smooth: Process, search: Search, height: float, to_beat: float) -> list[Finding]:
    """Jumps along the axes that explain the data with no smooth part, if they come near the best evidence.

    No single step of a staircase may stand out from a slope, so adding shapes one at a time can miss it.
    """
    if len(smooth.z) > _MOST_POINTS_FOR_STAIRS:
        return []
    flat, stairs = replace(smooth, settings=smooth.spectrum.flat), list[Finding]()
    process = _including(flat, search, [], 0.0)
    while len(stairs) < _SPARE_SHAPES + 2 + len(search.rising):
        variance = height / process.ridge.noise
        finding = search(process, variance, search.axes, JUMP)
        if finding.log_bayes_factor < 0:
            break
        stairs.append(finding)
        process = _including(flat, search, [f.best.curves for f in stairs], variance)
    evidence = process.evidence - flat.spectrum.log_prior(flat.settings) + sum(f.surprise for f in stairs)
    return stairs if len(stairs) > 1 and evidence > to_beat - _NEAR else []


def _candidate(process: Process, search: Search, findings: list[Finding]) -> Candidate:
    evidence = process.evidence + sum(f.surprise for f in findings) - _COST_OF_ANOTHER * (len(findings) - 1)
    return Candidate(
        evidence, *_posterior_mean(process, search, findings), [f.best for f in findings], process.ridge
    )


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
    for _ in range(_SETTLING_ROUNDS):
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
    m, variance = len(process.basis.terms), process.extra_variances[0]
    earlier = [_unit_height(f.average) for f in findings[:-1]]
    rest = _including(process, search, earlier, variance)
    newest = search(rest, variance, findings[-1].shortlist).average if earlier else findings[-1].average
    normal = rest.ridge.normal
    moment = normal.moment - rest.moments(evaluate(newest, search.rising))
    coefficients = Ridge(replace(normal, moment=moment), rest.ridge.variances).coefficients
    scaled = [
        (i, c * table) for c, curves in zip(coefficients[m:], earlier, strict=True) for i, table in curves
    ]
    return coefficients[:m], newest + scaled


def _unit_height(curves: Curves) -> Curves:
    height = sum(np.ptp(table) for _, table in curves) or 1.0
    return [(index, table / height) for index, table in curves]
