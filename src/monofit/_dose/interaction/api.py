"""`synergy`."""

import warnings
from numbers import Real
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from monofit._blas import single_threaded
from monofit._data.dataset import Dataset
from monofit._data.options import check_choice, check_level
from monofit._data.types import Floats, Ints
from monofit._dose.interaction import evidence
from monofit._dose.interaction.comparison import Comparison, compare
from monofit._dose.interaction.doubts import check_loewe, check_readout, doubts, undefined
from monofit._dose.interaction.references import REFERENCES, raw_expected
from monofit._dose.interaction.result import Synergy
from monofit._dose.interaction.wells import read_wells
from monofit._estimator import fit_of
from monofit._inference import monotonicity_test
from monofit._inference.resampling import generator
from monofit._surface import Axis, Surface
from monofit.exceptions import DataWarning, InputError


def synergy(
    model: Any,
    reference: str = "bliss",
    *,
    full_effect: float = 100,
    level: float = 0.95,
    random_state: Any = None,
) -> Synergy:
    """How far the combinations of two or three agents exceed the effect expected without interaction.

    The model supplies the data, their direction and their family. Its surface is not used, because it is
    smoothed across the zero-dose edges: each agent's monotone curve is fitted again from its own wells.

    Parameters
    ----------
    model : MonotoneRegressor or MonotoneClassifier
        Fitted to the doses, with wells for each agent alone. If it increases with every dose the response
        is inhibition, from 0 up to `full_effect`. If it decreases it is viability, from `full_effect` to 0.
    reference : "bliss", "hsa" or "loewe"
        Independent action, the highest single agent, or dose addition.
    full_effect : float
        100 for a percentage and 1 for a fraction. Results are on this scale. A binomial response is always a
        proportion, so there it only sets the scale of the results.
    level : float
        The confidence level of the interval and of the map of significant wells.
    random_state : int, Generator or None
        Seeds the interval, the p-value and the map. The score is not random.
    """
    data = fit_of(model).data
    check_choice("reference", reference.lower() if isinstance(reference, str) else reference, REFERENCES)
    reference, unit, level = reference.lower(), _check_full_effect(full_effect), check_level(level)
    rng = generator(random_state)
    wells = read_wells(data, unit)
    falling = data.sample.directions[0] < 0
    mismatch = check_readout(wells, unit, falling)
    if reference == "loewe":
        check_loewe(wells)

    with single_threaded():
        comparison = compare(wells, reference)
        errors = evidence.simulate_errors(comparison, rng)
        pvalue, direction = evidence.test(comparison, errors, rng)
        errors = evidence.studentise(comparison, errors, rng)
        lower, upper = evidence.interval(comparison, errors, level)
        called = pvalue <= 1 - level
        signs = called * evidence.significant(comparison, errors, level)
        excess = _surface(data, comparison, unit)
    monotonicity = monotonicity_test(model, random_state=rng)

    observed, doses = wells.effect[wells.combined], wells.doses[wells.combined]
    outside = undefined(comparison)
    result = Synergy(
        reference=reference,
        score=unit * float(comparison.gap.mean()),
        lower=unit * lower,
        upper=unit * upper,
        pvalue=pvalue,
        verdict=_verdict(signs, lower, upper, direction) if called else "none",
        raw_score=unit * float(np.mean(observed - raw_expected(reference, wells))),
        excess=excess,
        monotonicity=monotonicity,
        level=level,
        notes=(*mismatch, *wells.notes, *doubts(comparison, outside, unit, falling)),
        _doses=doses,
        _columns={
            "observed": unit * (1 - observed if falling else observed),
            "expected": unit * (1 - comparison.expected if falling else comparison.expected),
            "excess": excess._at(list(doses.T)),
            "significant": signs,
            **({"defined": ~outside.any(axis=0)} if reference == "loewe" else {}),
        },
        _full_effect=unit,
        _curves=tuple((curve.doses, unit * curve.draws.mean(axis=0)) for curve in comparison.curves.agents),
        _background=unit * float(comparison.curves.background.mean()),
    )
    for note in result.notes + (() if result.monotone else (result._flag(),)):
        warnings.warn(note, DataWarning, stacklevel=2)
    return result


def _check_full_effect(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(
            f"full_effect must be above 0, not {value!r}: 100 for a percentage or 1 for a fraction. That "
            "holds for viability too, which is told by decreasing directions."
        )
    return float(value)


def _verdict(signs: Ints, lower: float, upper: float, direction: int) -> str:
    """The kind of a departure that the test has found."""
    more, less = signs.max() > 0 or lower > 0, signs.min() < 0 or upper < 0
    if more and less:
        return "mixed"
    return "synergy" if more or (direction > 0 and not less) else "antagonism"


def _surface(data: Dataset, comparison: Comparison, unit: float) -> Surface:
    """The smooth excess on the lattice of doses. It is 0 where a dose is 0, and its mean is the score."""
    wells = comparison.wells
    axes = tuple(
        Axis(scale, np.unique([0.0, *levels, scale.high]))
        for scale, levels in zip(data.scales, wells.levels, strict=True)
    )
    inner = _lattice(comparison)
    # Doses above an agent's own wells are left out of the score, and keep the value at the last that is in.
    inner = np.pad(inner, [(0, len(a) - 1 - n) for a, n in zip(axes, inner.shape, strict=True)], mode="edge")
    return Surface(axes, unit * np.pad(inner, (1, 0)))


def _lattice(comparison: Comparison) -> Floats:
    """The excess at every combination of doses above zero, tested or not."""
    wells, smooth = comparison.wells, comparison.smooth
    tested = tuple(wells.ranks.T)
    values = np.full([len(levels) for levels in wells.levels], np.nan)
    values[tested] = smooth + comparison.gap.mean() - smooth.mean()
    gaps = np.argwhere(np.isnan(values))
    if len(gaps):
        values[tuple(gaps.T)] = values[tested][KDTree(wells.ranks).query(gaps)[1]]
    return values
