"""The default smoother: a smooth process plus none, one or a few shapes, averaged by their evidence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from monofit._blas import single_threaded
from monofit._data.sample import Sample
from monofit._data.types import Floats, Grid
from monofit._smoothers.auto.basis import Basis
from monofit._smoothers.auto.process import Process, fit_process
from monofit._smoothers.auto.response import Response
from monofit._smoothers.auto.ridge import Ridge
from monofit._smoothers.auto.search import Curves, Finding, Search, evaluate
from monofit._smoothers.base import Resmoother

TUNE = dict(height=2.5, floor=0.3, first=0.0, more=-1.0, temper=1.0, stop=0.0)


@dataclass(frozen=True, eq=False)
class _Candidate:
    """The model with a certain number of shapes."""

    evidence: float
    coefficients: Floats
    curves: Curves
    findings: list[Finding]


@dataclass(frozen=True, eq=False)
class _Orientation:
    """Turns predictors into coordinates along which the response is expected to rise."""

    basis: Basis
    signs: tuple[int, ...]

    def __call__(self, columns: Sequence[Floats]) -> list[Floats]:
        stretched = [stretch(x) for stretch, x in zip(self.basis.stretches, columns, strict=True)]
        return [u if sign > 0 else 1 - u for u, sign in zip(stretched, self.signs, strict=True)]


class Auto:
    """The default initial estimator. It has no options."""

    @single_threaded()
    def _smooth(self, sample: Sample) -> "AutoSmooth":
        process = fit_process(sample)
        terms = process.basis.terms
        slopes = process.ridge.coefficients[
            [np.flatnonzero((terms == row).all(axis=1))[0] for row in np.eye(terms.shape[1])]
        ]
        signs = tuple(
            d or (1 if slope >= 0 else -1) for d, slope in zip(sample.directions, slopes, strict=True)
        )
        orient = _Orientation(process.basis, signs)
        rising = orient(list(sample.x.T))
        search = Search(rising, slopes * signs, {j for j, d in enumerate(sample.directions) if d})
        candidates = _candidates(process, search, rising)
        probabilities = softmax([c.evidence * TUNE["temper"] for c in candidates])
        weighted = list(zip(probabilities, candidates, strict=True))
        return AutoSmooth(
            sample,
            process.response,
            orient,
            sum(q * c.coefficients for q, c in weighted),
            _merge([(index, q * table) for q, c in weighted if q > 1e-4 for index, table in c.curves]),
        )


def _merge(curves: Curves) -> Curves:
    tables: dict = {}
    for index, table in curves:
        tables[index] = tables.get(index, 0) + table
    return list(tables.items())


def _candidates(process: Process, search: Search, rising: list[Floats]) -> list[_Candidate]:
    """Add shapes one at a time for as long as the evidence rises."""
    m = len(process.basis.terms)
    eta = process.eta
    signal = np.average((eta - np.average(eta, weights=process.weight)) ** 2, weights=process.weight)
    height = TUNE["height"] ** 2 * (signal + TUNE["floor"] ** 2 * process.ridge.noise)
    candidates = [_Candidate(process.evidence, process.ridge.coefficients, [], [])]
    findings: list[Finding] = []

    def including(process: Process, shapes: list[Curves], variance: float) -> Process:
        columns = (
            np.array([evaluate(curves, rising) for curves in shapes]).reshape(len(shapes), len(rising[0])).T
        )
        return process.with_extra(columns, np.full(len(shapes), variance))

    while len(findings) < 3 + len(rising):
        variance = height / process.ridge.noise
        findings.append(search(process, variance))
        if findings[-1].log_bayes_factor < TUNE["stop"] - 1 and len(findings) > 1:
            break
        for _ in range(3):
            process = including(process, [f.best for f in findings], variance).refit()
            variance = height / process.ridge.noise
            before = [f.best[0] for f in findings]
            for k in range(len(findings)):
                others = [f.best for f in findings[:k] + findings[k + 1 :]]
                findings[k] = search(including(process, others, variance), variance)
            if all(
                a[0] == f.best[0][0] and np.array_equal(a[1], f.best[0][1])
                for a, f in zip(before, findings, strict=True)
            ):
                break
        process = including(process, [f.best for f in findings], variance).refit(retune=False)
        evidence = (
            process.evidence
            + sum(f.surprise for f in findings)
            + TUNE["first"]
            + TUNE["more"] * (len(findings) - 1)
        )
        # The newest shape enters at its posterior mean, and the rest is fitted to what it leaves.
        shapes = [_unit_height(f.average) for f in findings[:-1]]
        rest = including(process, shapes, variance)
        last = search(rest, variance).average if shapes else findings[-1].average
        normal = rest.ridge.normal
        moment = normal.moment - (rest.weight * evaluate(last, rising)) @ rest.features
        coefficients = Ridge(replace(normal, moment=moment), rest.ridge.variances).coefficients
        curves = last + [
            (i, c * t) for c, shape in zip(coefficients[m:], shapes, strict=True) for i, t in shape
        ]
        candidates.append(_Candidate(evidence, coefficients[:m], curves, list(findings)))
        if evidence < candidates[-2].evidence + TUNE["stop"]:
            break
    return candidates


def _unit_height(curves: Curves) -> Curves:
    height = sum(np.ptp(table) for _, table in curves) or 1.0
    return [(index, table / height) for index, table in curves]


@dataclass(frozen=True, eq=False)
class AutoSmooth:
    sample: Sample
    response: Response
    orient: _Orientation
    coefficients: Floats
    curves: Curves

    def on_grid(self, grid: Grid) -> Floats:
        eta = self.orient.basis.on_grid(grid)(self.coefficients[None])[0]
        return self.response.mean(eta + evaluate(self.curves, self.orient(np.ix_(*grid))))

    def resmoother(self, grid: Grid) -> Resmoother:
        raise NotImplementedError

    def describe(self, names: Sequence[str]) -> str:
        return "auto"
