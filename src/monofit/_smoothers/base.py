"""What the estimator asks of an initial estimator."""

from collections.abc import Callable, Sequence
from typing import Protocol

from monofit._data.sample import Sample
from monofit._data.types import Floats, Grid

Resmoother = Callable[[Floats], Floats]
"""Maps (B, n) mean responses at the sample's points to (B, *grid shape) values. Safe to call from threads."""


class Smooth(Protocol):
    """An unconstrained fit with its smoothing settled. It is small, and it can be pickled."""

    def on_grid(self, grid: Grid) -> Floats:
        """The fitted mean response at every node of the grid."""

    def resmoother(self, grid: Grid) -> Resmoother:
        """Do once the work that all resamples share, and return what smooths them at the same smoothing."""

    def describe(self, names: Sequence[str]) -> str:
        """A line or a few that tell the user what was chosen."""


class Smoother(Protocol):
    """A recipe for an unconstrained fit."""

    def _smooth(self, sample: Sample) -> Smooth:
        """Choose whatever smoothing the user left open, and fit."""
