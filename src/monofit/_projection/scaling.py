"""Bring values and weights to where sums of their products neither overflow, underflow nor cancel.

Scales are powers of two and offsets subtract exactly, so nothing is lost. Ordinary input is left as it is.
"""

import math
from collections.abc import Callable

import numpy as np

from monofit._data.types import Floats
from monofit.exceptions import InputError

Solver = Callable[[Floats, Floats], Floats]
"""Projects a stack of all-increasing problems. The stack of weights is used in turn, over and over."""

WEIGHTLESS = 2.0**-800
"""Stands in for a weight of zero: too light to move any real one, which is at least 2**LIGHTEST_POWER."""

LIGHTEST_POWER = -700
TOP_POWER = 990
"""Products below 2**990 can be summed over the largest grid."""


def scale_weights(weights: Floats) -> tuple[Floats, float, bool]:
    """Return the scaled weights, the largest of them, and whether any is zero."""
    heaviest, least = float(weights.max()), float(weights.min())
    lightest = least or float(weights.min(where=weights > 0, initial=heaviest))
    top, bottom = math.frexp(heaviest)[1], math.frexp(lightest)[1]
    if bottom > -100 and top < 20:
        return weights, heaviest, least == 0
    if math.log10(heaviest) - math.log10(lightest) > 400:
        raise InputError(
            f"The positive weights run from {lightest:.3g} to {heaviest:.3g}, and the limit is 400 orders "
            "of magnitude. Set the smallest to 0."
        )
    power = max(-top, LIGHTEST_POWER - bottom + 1)
    return np.ldexp(weights, power), math.ldexp(heaviest, power), least == 0


def solve_scaled(solve: Solver, values: Floats, weights: Floats, heaviest: float) -> Floats:
    """Solve with each array of the stack freed of a large offset or an extreme scale."""
    axes = tuple(range(1, values.ndim))
    low, high = values.min(axes, keepdims=True), values.max(axes, keepdims=True)
    peak = np.maximum(-low, high)
    offset = np.where(high / 2 - low / 2 < peak / 32, low, 0.0)
    size = np.frexp(np.maximum(offset - low, high - offset))[1]
    top = TOP_POWER - max(math.frexp(heaviest)[1], 0)
    power = np.where(size < -100, -size, np.minimum(top - size, 0))
    if not offset.any() and not power.any():
        return solve(values, weights)
    fit = solve(np.ldexp(values - offset, power), weights)
    with np.errstate(over="ignore"):  # A mean of the largest floats may round up.
        fit = np.ldexp(fit, -power) + offset
    return np.clip(fit, low, high, out=fit, where=(offset != 0) | (power != 0))
