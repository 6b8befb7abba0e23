"""Place the nodes of the grid on which the initial estimate is projected."""

import math
import warnings
from typing import Any

import numpy as np

from monofit._data.dataset import Dataset
from monofit._data.options import check_count, per_predictor
from monofit._data.ranks import Warp
from monofit._data.scale import Scale
from monofit._data.types import Floats
from monofit._surface import Axis
from monofit.exceptions import DataWarning, InputError

MAX_GRID_NODES = 4_000_000
MAX_AXIS_NODES = 100_000

# By number of predictors: the nodes of the default grid, and the most cells it puts between two levels.
_BUDGETS = {1: (257, 64), 2: (41**2, 16), 3: (25**3, 8), 4: (15**4, 4), 5: (11**5, 4), 6: (8**6, 3)}
_BUDGET_BEYOND = (100_000, 2)
# Many points can resolve finer detail, and then get more nodes.
_LARGE_BUDGETS = {1: 1025, 2: 129**2, 3: 37**3}


def make_axes(data: Dataset, grid_size: Any) -> tuple[Axis, ...]:
    """Axes that keep every tested level as a node where there is room, and fill the gaps between."""
    levels = [np.unique(column) for column in data.points.T]
    if isinstance(grid_size, str) and grid_size == "auto":
        sizes, exact = _default_sizes(data, levels), False
    else:
        sizes, exact = _given_sizes(data, grid_size), True
    return tuple(_axis(*parts, exact) for parts in zip(data.scales, levels, sizes, strict=True))


def _given_sizes(data: Dataset, grid_size: Any) -> list[int]:
    sizes = [
        check_count('grid_size, if not "auto",', s, 2)
        for s in per_predictor("grid_size", grid_size, data.names)
    ]
    if math.prod(sizes) > MAX_GRID_NODES or max(sizes) > MAX_AXIS_NODES:
        most = min(MAX_AXIS_NODES, int(MAX_GRID_NODES ** (1 / len(sizes)) + 1e-9))
        raise InputError(
            f"grid_size asks for {math.prod(sizes):,} nodes, past the limit of {MAX_GRID_NODES:,} in all and "
            f'{MAX_AXIS_NODES:,} an axis. Use "auto", or at most {most:,} nodes an axis.'
        )
    return sizes


def _default_sizes(data: Dataset, levels: list[Floats]) -> list[int]:
    """Share the budget equally, and pass on what an axis with few levels does not need."""
    p = len(levels)
    budget, cells = _BUDGETS.get(p, _BUDGET_BEYOND)
    budget = max(budget, min(_LARGE_BUDGETS.get(p, 0), 4 * len(data.points)))
    wanted = [
        int(scale.high - scale.low) + 1 if scale.categories else (len(values) - 1) * cells + 1
        for scale, values in zip(data.scales, levels, strict=True)
    ]
    sizes, left = [0] * p, float(budget)
    for done, j in enumerate(np.argsort(wanted, kind="stable")):
        share = int(left ** (1 / (p - done)) + 1e-9)
        if wanted[j] > share:
            sizes = [size or max(share, 2) for size in sizes]
            break
        sizes[j] = wanted[j]
        left /= wanted[j]
    if any(size < min(7, len(values)) for size, values in zip(sizes, levels, strict=True)):
        warnings.warn(
            f"With {p} predictors the grid has only {min(sizes)} to {max(sizes)} nodes an axis, so the fit "
            "cannot follow fine detail. Use six predictors or fewer, or set grid_size for each.",
            DataWarning,
            stacklevel=5,
        )
    return sizes


def _axis(scale: Scale, levels: Floats, size: int, exact: bool) -> Axis:
    if scale.categories:
        count = min(size, int(scale.high - scale.low) + 1)
        return Axis(scale, np.rint(np.linspace(scale.low, scale.high, count)))
    unit = scale.to_unit(levels)
    warp = Warp.of(unit)
    # A lattice a little finer than the budget still keeps its levels.
    if len(levels) > (size if exact else 1.1 * size):
        nodes = scale.from_unit(warp.inverse(np.linspace(0, 1, size)))
        nodes[0] = scale.low
    else:
        cells = _cells_per_gap(np.diff(warp(unit)), size - 1, exact)
        position = np.interp(np.arange(cells.sum() + 1), np.append(0, cells.cumsum()), unit)
        nodes = scale.from_unit(position)
        nodes[np.append(0, cells.cumsum())] = levels
    # Nearly equal levels can meet on the fitting scale, and a cell needs some width.
    nodes = np.sort(nodes)
    nodes = nodes[np.unique(scale.to_unit(nodes), return_index=True)[1]]
    nodes[-1] = scale.high
    return Axis(scale, nodes)


def _cells_per_gap(gaps: Floats, total: int, exact: bool) -> np.ndarray:
    """At least one cell for each gap and the rest by width. Unless exact, equal gaps get equal shares."""
    extra = np.round(gaps * max(total - len(gaps), 0), 6)
    if exact:
        return 1 + np.diff(np.rint(np.cumsum(extra)), prepend=0).astype(int)
    return 1 + np.floor(extra + 0.5).astype(int)
