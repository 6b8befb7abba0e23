"""Pool a large sample into the cells of a grid, so that no later step costs more than the grid does."""

from dataclasses import replace

import numpy as np

from monofit._data.dataset import Dataset
from monofit._data.sample import Sample
from monofit._data.types import Ints
from monofit._estimator.grid import make_axes
from monofit._surface.interpolation import Locator

# Smaller samples are left exact.
_LEAST_POINTS = 4000


def bin_sample(data: Dataset) -> tuple[Sample, Ints]:
    """One point for each node of the default grid that has data, at the centre of mass of the points nearest to the node.

    The centre of mass keeps the means exact for a linear function. Also returns the bin of each point.
    """
    sample, n = data.sample, len(data.points)
    if n <= _LEAST_POINTS:
        return sample, np.arange(n)
    node = np.zeros(n, dtype=np.intp)
    for axis, x in zip(make_axes(data, "auto"), sample.x.T, strict=True):
        cell, fraction = Locator(axis._unit, n)(x)
        node = node * len(axis) + cell + (fraction > 0.5)
    occupied = np.bincount(node) > 0
    if occupied.sum() == n:
        return sample, np.arange(n)
    bins = (np.cumsum(occupied) - 1)[node]
    weight = np.bincount(bins, sample.weight)
    x = np.stack([np.bincount(bins, sample.weight * column) / weight for column in sample.x.T]).T
    origin = np.empty(len(weight))
    origin[bins] = sample.y
    y = origin + np.bincount(bins, sample.weight * (sample.y - origin[bins])) / weight
    scatter = np.bincount(bins, sample.scatter + sample.weight * (sample.y - y[bins]) ** 2)
    count = np.bincount(bins, sample.count).astype(np.intp)
    return replace(sample, x=np.clip(x, 0, 1), y=y, weight=weight, count=count, scatter=scatter), bins
