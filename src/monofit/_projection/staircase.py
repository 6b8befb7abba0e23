"""The exact projection along two axes, by repeated staircase cuts (Spouge, Wan and Wilbur 2003).

The nodes whose projection lies above a level are the upper set with the largest sum of w(y - level). Cut a
block there, and the two sides are separate problems. A block is done when it is already in order, or when a
cut at its mean leaves it whole.

A block is one run of columns in each of some consecutive rows. No run starts or stops to the right of the
run in the row before it.
"""

import numpy as np
from numba import boolean, int64, uint64

from monofit._data.types import Floats
from monofit._projection.compiling import ONE, helper, kernel, reads, writes
from monofit._projection.levels import (
    EVEN_SHARE,
    HUGE,
    NO_NODES,
    add_node,
    clamp,
    first_level,
    next_level,
    summarise,
)

RUN = np.dtype([("start", "u4"), ("stop", "u4")])
"""The flat indices start <= node < stop, all in one row."""

OPEN_RUN = np.dtype([("start", "u4"), ("stop", "u4"), ("cut", "u4"), ("row", "u4")])
"""A run of the block in hand, with the first node of its upper side and the first node of its row."""

BLOCK = np.dtype(
    [("low", "f8"), ("high", "f8"), ("first", "u4"), ("end", "u4"), ("row", "u4"), ("depth", "u4")]
)
"""Waiting work: bounds on its projection, its place on the stack of runs, and its first row's first node."""

NOWHERE = np.uint64(0xFFFFFFFF)


def project_planes(values: Floats, weights: Floats) -> Floats:
    """Project each matrix of `values`. The matrices of `weights` are used in turn, over and over."""
    turn = _is_steeper_along_rows(values)
    if not turn.any():
        return _solve(values, weights)
    if turn.all():
        return _solve(values.mT, weights.mT).mT
    out = np.empty(values.shape)
    owners = np.arange(len(values)) % len(weights)
    for part in (turn, ~turn):
        out[part] = project_planes(values[part], weights if len(weights) == 1 else weights[owners[part]])
    return out


def _is_steeper_along_rows(values: Floats) -> np.ndarray:
    """Whether more contours cross the rows than the columns. Long runs are cheap, so those are turned."""
    along_rows = np.abs(values[:, :, -1] - values[:, :, 0]).sum(axis=1)
    along_columns = np.abs(values[:, -1] - values[:, 0]).sum(axis=1)
    return along_rows > 1.5 * along_columns


def _solve(values: Floats, weights: Floats) -> Floats:
    count, height, width = values.shape
    size = height * width
    out = np.empty((count, size))
    _project_planes(
        np.ascontiguousarray(values).reshape(-1, size),
        np.ascontiguousarray(weights).reshape(-1, size),
        out,
        np.empty(size, BLOCK),
        np.empty(size, RUN),
        np.empty(height, OPEN_RUN),
        np.empty(width),
        np.empty(size, np.uint32),
    )
    return out.reshape(values.shape)


@helper
def _is_ordered(y: Floats, runs: np.ndarray, width: int) -> bool:
    above = uint64(runs[0]["stop"])
    for i in range(len(runs)):
        start, stop = uint64(runs[i]["start"]), uint64(runs[i]["stop"])
        for node in range(start + ONE, stop):
            if y[node - ONE] > y[node]:
                return False
        for node in range(above, stop):
            if y[node - width] > y[node]:
                return False
        above = start + width
    return True


@helper
def _summarise(y: Floats, w: Floats, runs: np.ndarray) -> tuple[float, float, float]:
    tally = NO_NODES
    for i in range(len(runs)):
        for node in range(uint64(runs[i]["start"]), uint64(runs[i]["stop"])):
            tally = add_node(tally, y[node], w[node])
    return summarise(tally)


@helper
def _cut(
    y: Floats, w: Floats, level: float, runs: np.ndarray, surplus: Floats, ahead: np.ndarray
) -> tuple[bool, bool]:
    """Set each run's cut, and say whether any node lies below the level and whether any lies above.

    A surplus of w(y - level) moves down its column, and pays the nearest deficit to its right. Whatever
    lies beyond an unpaid surplus is above the level. These are the differences of the usual dynamic
    programme's partial sums, which would lose a light node among heavy ones. For each node, `ahead` holds
    the nearest one to its right that had a surplus left, so the way back takes one step a row.
    """
    last = runs[len(runs) - 1]
    for j in range(uint64(last["start"] - last["row"]), uint64(runs[0]["stop"] - runs[0]["row"])):
        surplus[j] = 0.0
    at = uint64(0)
    for i in range(len(runs)):
        start, node, row = uint64(runs[i]["start"]), uint64(runs[i]["stop"]), uint64(runs[i]["row"])
        deficit = 0.0
        nearest = node
        while node > start:
            node -= ONE
            net = deficit + (surplus[node - row] + w[node] * (y[node] - level))
            deficit = net if net < 0.0 else 0.0
            surplus[node - row] = net - deficit
            nearest = node if net > 0.0 else nearest
            ahead[at] = nearest
            at += ONE
    below = above = False
    column = uint64(0)
    for i in range(len(runs) - 1, -1, -1):
        start, stop, row = uint64(runs[i]["start"]), uint64(runs[i]["stop"]), uint64(runs[i]["row"])
        at -= stop - start
        first = max(start, row + column)
        cut = uint64(ahead[at + stop - ONE - first]) if first < stop else stop
        runs[i]["cut"], column = cut, cut - row
        below |= cut > start
        above |= cut < stop
    return below, above


@helper
def _push_side(
    upper: bool,
    low: float,
    high: float,
    depth: int,
    runs: np.ndarray,
    stack: np.ndarray,
    blocks: np.ndarray,
    pending: int,
    width: int,
) -> int:
    """Push each connected part of one side of the cut, and return the new number of pending blocks."""
    top = blocks[pending - 1]["end"] if pending else 0
    reach = NOWHERE
    for i in range(len(runs)):
        run = runs[i]
        start, stop = (run["cut"], run["stop"]) if upper else (run["start"], run["cut"])
        if start == stop:
            reach = NOWHERE
            continue
        if stop <= reach:
            block = blocks[pending]
            block["low"], block["high"], block["depth"] = low, high, depth
            block["first"], block["row"] = top, run["row"]
            pending += 1
        stack[top]["start"], stack[top]["stop"] = start, stop
        top += 1
        blocks[pending - 1]["end"] = top
        reach = start + width
    return pending


@helper
def _open(block: np.void, stack: np.ndarray, runs: np.ndarray, width: int) -> None:
    """Copy a block's runs off the stack, where its parts will take their place."""
    for i in range(len(runs)):
        run = stack[block["first"] + i]
        runs[i]["start"], runs[i]["stop"] = run["start"], run["stop"]
        runs[i]["row"] = block["row"] + i * width


@helper
def _finish(y: Floats, x: Floats, runs: np.ndarray, low: float, high: float) -> None:
    for i in range(len(runs)):
        for node in range(uint64(runs[i]["start"]), uint64(runs[i]["stop"])):
            x[node] = clamp(y[node], low, high)


@helper
def _push_plane(height: int, width: int, stack: np.ndarray, block: np.void) -> None:
    for i in range(height):
        stack[i]["start"], stack[i]["stop"] = i * width, (i + 1) * width
    block["low"], block["high"], block["depth"] = -HUGE, HUGE, 0
    block["first"], block["end"], block["row"] = 0, height, 0


@kernel(
    reads("f8", 2),
    reads("f8", 2),
    writes("f8", 2),
    writes(BLOCK),
    writes(RUN),
    writes(OPEN_RUN),
    writes("f8"),
    writes("u4"),
)
def _project_planes(
    values: Floats,
    weights: Floats,
    out: Floats,
    blocks: np.ndarray,
    stack: np.ndarray,
    scratch: np.ndarray,
    surplus: Floats,
    ahead: np.ndarray,
) -> None:
    """Solve each row of `values` as a plane with a row for each entry of `scratch` and a column for each
    entry of `surplus`. All the arrays after `out` are workspace."""
    width = uint64(surplus.size)
    for plane in range(len(values)):
        y, w, x = values[plane], weights[plane % len(weights)], out[plane]
        _push_plane(len(scratch), width, stack, blocks[0])
        pending = int64(1)
        while pending:
            pending -= 1
            block = blocks[pending]
            low, high, depth = block["low"], block["high"], block["depth"]
            runs = scratch[: block["end"] - block["first"]]
            _open(block, stack, runs, width)
            if _is_ordered(y, runs, width):
                _finish(y, x, runs, low, high)
                continue
            mean, gap, share = _summarise(y, w, runs)
            level = first_level(mean, gap, low, high, depth)
            below = above = False
            while low < level < high:
                below, above = _cut(y, w, level, runs, surplus, ahead)
                if (below and above) or (share >= EVEN_SHARE and level == mean):
                    break
                level, gap, low, high = next_level(above, level, mean, gap, low, high)
            if below and above:
                pending = _push_side(
                    boolean(False), low, level, depth + 1, runs, stack, blocks, pending, width
                )
                pending = _push_side(
                    boolean(True), level, high, depth + 1, runs, stack, blocks, pending, width
                )
            else:
                mean = clamp(mean, low, high)
                _finish(y, x, runs, mean, mean)
