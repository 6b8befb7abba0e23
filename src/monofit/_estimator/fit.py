"""The paper's method: smooth without constraints, evaluate on a grid, project."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from monofit._data.dataset import Dataset
from monofit._data.family import FAMILIES
from monofit._data.sample import Sample
from monofit._data.types import Floats, Grid, Ints
from monofit._estimator.binning import bin_sample
from monofit._estimator.measure import node_weights
from monofit._estimator.refinement import refine
from monofit._projection import project_stack
from monofit._smoothers.base import Smooth, Smoother
from monofit._surface import Axis
from monofit.exceptions import InputError


@dataclass(frozen=True, eq=False)
class Fit:
    """Everything that settles a fit. Each step is computed when first needed, then kept."""

    data: Dataset
    axes: tuple[Axis, ...]
    smoother: Smoother
    measure: str
    bounds: tuple[float, float]

    @property
    def grid(self) -> Grid:
        return tuple(axis._unit for axis in self.axes)

    @property
    def sample(self) -> Sample:
        """What the smoother sees: the data's distinct points, binned if there are very many."""
        return self._binned[0]

    @property
    def row_point(self) -> Ints:
        """The point of `sample` to which each row belongs."""
        return self._binned[1][self.data.row_point]

    @cached_property
    def _binned(self) -> tuple[Sample, Ints]:
        return bin_sample(self.data)

    @cached_property
    def smooth(self) -> Smooth:
        """The initial estimate."""
        return self.smoother._smooth(self.sample)

    @cached_property
    def weights(self) -> Floats:
        """The weights of the projection."""
        return node_weights(self.measure, self.sample, self.grid)

    def refined(self) -> "Fit":
        """The same fit on a grid with more nodes wherever the initial estimate needs them."""
        fit = replace(self, axes=refine(self.axes, self.smooth))
        vars(fit).update(smooth=self.smooth, _binned=self._binned)
        return fit

    def project(self, stack: Floats) -> Floats:
        """Project each of a (B, *grid shape) stack onto the monotone functions within the bounds.

        Clipping the projection to constant bounds gives the projection under both constraints at once.
        """
        projected = project_stack(np.ascontiguousarray(stack), self.weights, self.sample.directions)
        return np.clip(projected, *self.bounds, out=projected)


def check_bounds(bounds: Any, family: str) -> tuple[float, float]:
    """The user's bounds for the mean, narrowed to the family's own."""
    own = FAMILIES[family]
    if bounds is None:
        return own.low, own.high
    pair = list(bounds) if np.iterable(bounds) else []
    if len(pair) != 2 or not all(b is None or (isinstance(b, Real) and b == b) for b in pair):
        raise InputError(f"bounds must be (low, high), each a number or None, not {bounds!r}.")
    low = own.low if pair[0] is None else max(own.low, float(pair[0]))
    high = own.high if pair[1] is None else min(own.high, float(pair[1]))
    if low >= high:
        raise InputError(
            f"bounds={bounds!r} leaves no room for a {family} mean, which lies between {own.low} and "
            f"{own.high}. Give low below high."
        )
    return low, high
