"""Plots of fitted models. Each draws on `ax`, or else on a new figure, and returns the axes."""

from monofit.plot._curves import curve, projection, slices
from monofit.plot._dose import benchmark_contour, dose
from monofit.plot._maps import contour, surface
from monofit.plot._residuals import residuals
from monofit.plot._study import study
from monofit.plot._synergy import isobologram, synergy

__all__ = [
    "benchmark_contour",
    "contour",
    "curve",
    "dose",
    "isobologram",
    "projection",
    "residuals",
    "slices",
    "study",
    "surface",
    "synergy",
]
