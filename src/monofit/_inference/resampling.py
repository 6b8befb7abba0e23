"""New mean responses drawn about a fit, as in the paper's bootstrap."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from monofit._data.types import Floats
from monofit._estimator.fit import Fit
from monofit.exceptions import InputError

Resampler = Callable[[int, np.random.Generator], Floats]
"""Draws that many sets of mean responses at the sample's points."""


def generator(random_state: Any) -> np.random.Generator:
    """A generator from None, a seed, a Generator or a RandomState."""
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31 - 1)
    is_seed = isinstance(random_state, Integral) and int(random_state) >= 0
    if not (
        is_seed
        or random_state is None
        or isinstance(random_state, np.random.Generator | np.random.SeedSequence)
    ):
        raise InputError(
            f"random_state must be None, a whole number from 0 or a NumPy generator, not {random_state!r}."
        )
    return np.random.default_rng(random_state)


def resampler(fit: Fit, fitted: Floats) -> Resampler:
    """Resample residuals about the fitted means or, for counts, draw from the family itself."""
    weight, family = fit.sample.weight, fit.sample.family
    if family == "gaussian":
        return _residual_resampler(fit, fitted)
    # A mean of exactly 0 or 1 would never vary, so such points share half an event.
    mean = np.where(fitted > 0, fitted, 0.5 / (weight[fitted <= 0].sum() + 1))
    if family == "poisson":
        return lambda count, rng: rng.poisson(mean * weight, (count, len(mean))) / weight
    mean = np.where(fitted < 1, mean, 1 - 0.5 / (weight[fitted >= 1].sum() + 1))
    trials = np.maximum(np.rint(weight), 1).astype(np.int64)
    return lambda count, rng: rng.binomial(trials, mean, (count, len(mean))) / trials


def _residual_resampler(fit: Fit, fitted: Floats) -> Resampler:
    point, root = fit.row_point, np.sqrt(fit.data.row_weight)
    residuals = (fit.data.row_y - fitted[point]) * root
    residuals -= residuals.mean()
    pooling = sparse.csr_array((root / fit.sample.weight[point], (point, np.arange(len(point)))))

    def draw(count: int, rng: np.random.Generator) -> Floats:
        return fitted + (pooling @ residuals.take(rng.integers(len(point), size=(len(point), count)))).T

    return draw
