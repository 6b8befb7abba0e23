"""The 19 mean functions of Lin et al. (arXiv:1911.07553, section 4), as printed there."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, ndtr

from monofit._data.types import Floats

MEANS: dict[str, tuple[str, Callable[..., Floats]]] = {
    "F11": ("flat", lambda x: np.full(np.shape(x), 3.0)),
    "F12": ("sinusoidal", lambda x: 0.32 * (x + np.sin(x))),
    "F13": ("step", lambda x: np.where(x <= 8, 3.0, 6.0)),
    "F14": ("linear", lambda x: 0.3 * x),
    "F15": ("exponential", lambda x: 0.15 * np.exp(0.6 * x - 3)),
    "F16": ("logistic", lambda x: 3 * expit(2 * x - 10)),
    "F17": ("half-normal", lambda x: 3 * np.exp(-0.5 * 0.02**2 * (0.1 * x - 1) ** 2)),
    "F18": ("mixture", lambda x: 3 * (ndtr((0.1 * x - 0.25) / 0.004) + ndtr((0.1 * x - 0.75) / 0.04))),
    "F21": ("square root", lambda a, b: np.sqrt(a) + 0 * b),
    "F22": ("plane", lambda a, b: 0.5 * a + 0.5 * b),
    "F23": ("minimum", lambda a, b: np.minimum(a, b)),
    # Rounded, because the lattice has points on the diagonal, and they belong to the lower side.
    "F24": ("diagonal step", lambda a, b: 0.25 * (a + b) + 0.5 * (np.round(a + b, 12) > 1)),
    "F25": ("corner step", lambda a, b: 0.25 * (a + b) + 0.5 * (np.minimum(a, b) > 0.5)),
    "F26": ("dome", lambda a, b: np.sqrt(np.maximum(1 - (a - 1) ** 2 - (b - 1) ** 2, 0))),
    "F31": ("plane", lambda a, b, c: 0.15 * (a + b + c)),
    "F32": ("product", lambda a, b, c: 0.5 * a * b * c),
    "F33": ("minimum", lambda a, b, c: np.minimum(np.minimum(a, b), c)),
    "F34": ("logistic", lambda a, b, c: expit(a + b + c)),
    "F35": ("exponential and sine", lambda a, b, c: np.exp(0.01 * a + 0.1 * np.sqrt(b)) + np.sin(c / 5)),
}
"""Each takes one array for each predictor. The first digit is the number of predictors."""


def lattice(*levels: Floats) -> Floats:
    """Every combination of the levels, one in each row."""
    return np.stack(np.meshgrid(*levels, indexing="ij"), axis=-1).reshape(-1, len(levels))


def _even(*sizes: int) -> Floats:
    return lattice(*(np.linspace(0, 1, size) for size in sizes))


# The paper gives n = 100 but no design beyond one predictor. Its [0, 10] for three predictors cannot be
# meant: F35 is not monotone there, and F32 would span 500.
DESIGNS = {1: lattice(np.arange(1, 101) / 10), 2: _even(10, 10), 3: _even(5, 5, 4)}
COVERAGE_POINTS = {1: lattice(np.array([0.5, 1.5, 2.5, 3.5, 5.5, 6.5, 7.5, 8.5, 9.5])), 2: _even(5, 5)}
for _table in (*DESIGNS.values(), *COVERAGE_POINTS.values()):
    _table.flags.writeable = False
