"""Plots of fitted models. Each draws on `ax`, or else on a new figure, and returns the axes."""

from monofit.plot._study import study

__all__ = ["study"]
