"""Axes warped halfway to their ranks, which gives resolution both where data crowd and where they are few."""

from dataclasses import dataclass

import numpy as np

from monofit._data.types import Floats

_MAX_KNOTS = 33


@dataclass(frozen=True, eq=False)
class Warp:
    """An increasing, piecewise linear map of [0, 1] onto itself."""

    knots: Floats
    heights: Floats

    @classmethod
    def of(cls, levels: Floats) -> "Warp":
        """The warp for the sorted distinct values of a predictor."""
        ranks = np.linspace(0, 1, len(levels))
        if len(levels) > _MAX_KNOTS:
            # Few knots, or the chance spacing of scattered points would make every smooth function rough.
            coarse = np.linspace(0, 1, min(_MAX_KNOTS, len(levels) // 8))
            levels, ranks = np.interp(coarse, ranks, levels), coarse
        return cls(levels, (levels + ranks) / 2)

    def __call__(self, x: Floats) -> Floats:
        return np.interp(x, self.knots, self.heights)

    def inverse(self, warped: Floats) -> Floats:
        return np.interp(warped, self.heights, self.knots)
