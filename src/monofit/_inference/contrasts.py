"""Sums of differences between ordered points, at many scales. For a monotone mean, none is positive.

Comparing the mean of one box with that of the next would not do: with correlated predictors, the boxes also
differ in the other predictors. So each point is paired with one that is at least as high in all of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from monofit._data.types import Floats, Ints

_NEIGHBOURS = 12
# Up to this many levels, every pair of levels is compared.
_FEW_LEVELS = 8
_FINEST_LAG = 1 / 40


@dataclass(frozen=True, eq=False)
class Pairs:
    """Points paired along one predictor, and weighted sums of their differences."""

    axis: int
    low: Ints
    high: Ints
    """A monotone mean is no lower at `high[i]` than at `low[i]`, apart from the effect of free predictors."""
    sums: sparse.csr_array
    """(contrasts, pairs) weights. Each row adds up to 1."""


def contrasts(x: Floats, variances: Floats, directions: tuple[int, ...]) -> Iterator[Pairs]:
    """The pairs and sums for each constrained predictor and lag."""
    turned = x * np.where(directions, directions, 1)
    ranks = np.column_stack([np.unique(column, return_inverse=True)[1] for column in turned.T])
    levels = ranks.max(axis=0) + 1
    tree = KDTree(ranks / np.maximum(levels - 1, 1))
    ordered = np.flatnonzero(directions)
    for axis in ordered.tolist():
        boxes = _boxes(ranks, levels, axis)
        for lag in _lags(int(levels[axis])):
            low, high = _match(tree, ranks, ordered, axis, lag)
            windows = _windows(ranks[low, axis], int(levels[axis]), lag)
            member = (windows[:, None, :] & boxes[:, low]).reshape(-1, len(low)) if len(low) else windows
            row, pair = np.nonzero(member[member.any(axis=1)])
            if len(row):
                # A point that closes several pairs adds its noise to each, so those count for less.
                weight = (1 / (variances[low] + variances[high] * np.bincount(high)[high]))[pair]
                yield Pairs(
                    axis,
                    low,
                    high,
                    sparse.csr_array((weight / np.bincount(row, weight)[row], (row, pair))),
                )


def _lags(levels: int) -> list[int]:
    if levels <= _FEW_LEVELS:
        return list(range(1, levels))
    halvings = {round(levels / 2**k) for k in range(1, 12) if 2**-k >= _FINEST_LAG}
    return sorted((halvings | {round(0.75 * levels)}) - {0})


def _match(tree: KDTree, ranks: Ints, ordered: Ints, axis: int, lag: int) -> tuple[Ints, Ints]:
    """For each point, the nearest to `lag` levels further on among those that it lies below."""
    top = ranks[:, axis].max()
    low = np.flatnonzero(ranks[:, axis] + lag <= top)
    target = tree.data[low]
    target[:, axis] = (ranks[low, axis] + lag) / top
    near = tree.query(target, k=min(len(ranks), _NEIGHBOURS * len(ordered)))[1]
    steps = ranks[near] - ranks[low, None]
    valid = (steps[..., ordered] >= 0).all(axis=2) & (2 * steps[..., axis] >= lag)
    matched = valid.any(axis=1)
    return low[matched], near[matched, valid[matched].argmax(axis=1)]


def _windows(rank: Ints, levels: int, lag: int) -> np.ndarray:
    """Which pairs start in each window along the axis: a lag wide, or one level if those are few."""
    widths = {min(lag, levels - lag)} | ({1} if levels <= _FEW_LEVELS else set())
    return np.vstack([_intervals(rank, levels - lag, width) for width in sorted(widths)])


def _boxes(ranks: Ints, levels: Ints, axis: int) -> np.ndarray:
    """Which points lie in each box of the other predictors: all, or parts of one or two of them."""
    n, p = ranks.shape
    others = [j for j in range(p) if j != axis]
    # Scattered points are too sparse for thin slices.
    depth = max(1, round(np.log2(n) / p)) + 1
    parts = {}
    for j in others:
        widths = {max(1, round(levels[j] / 2**k)) for k in range(1, min(depth, 4))}
        widths |= {1} if levels[j] <= 2 * _FEW_LEVELS else set()
        parts[j] = [_intervals(ranks[:, j], int(levels[j]), width) for width in sorted(widths)]
    boxes = [np.ones((1, n), dtype=bool), *(part for j in others for part in parts[j])]
    for j, k in combinations(others if p <= 4 else [], 2):
        boxes.append(np.array([a & b for a, b in product(parts[j][-1], parts[k][-1])]))
    return np.vstack(boxes)


def _intervals(rank: Ints, levels: int, width: int) -> np.ndarray:
    """Which ranks lie in each run of `width` levels. Runs overlap by half, and the last ends at the top."""
    count = 1 + -(-2 * (levels - width) // max(width, 2))
    starts = np.rint(np.linspace(0, levels - width, count))[:, None]
    return (rank >= starts) & (rank < starts + width)
