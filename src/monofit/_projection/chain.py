"""The exact projection along one axis, by pooling adjacent violators."""

import numpy as np
from numba import uint64

from monofit._data.types import Floats
from monofit._projection.compiling import ONE, helper, kernel, reads, writes

POOL = np.dtype([("weight", "f8"), ("start", "u8")])
"""Neighbours that share one value. That value is kept at the front of the output until the end."""


def project_chains(values: Floats, weights: Floats) -> Floats:
    """Project each row of `values`. The rows of `weights` are used in turn, over and over."""
    out = np.empty(values.shape)
    _project_rows(values, weights, out, np.empty(values.shape[1], POOL))
    return out


@helper
def pool_adjacent_violators(y: Floats, w: Floats, x: Floats, pools: np.ndarray) -> None:
    """Write the projection of `y` to `x`, in linear time.

    The means that are compared are the ones written, so rounding cannot leave a violation. A pool takes in
    the nodes ahead of it before it looks back, which saves most of the traffic to the stack.
    """
    size = uint64(y.size)
    count = i = uint64(0)
    while i < size:
        start, mean, weight = i, y[i], w[i]
        total = mean * weight
        i += ONE
        while True:
            while i < size and y[i] < mean:
                total += y[i] * w[i]
                weight += w[i]
                mean = total / weight
                i += ONE
            if count == 0 or x[count - ONE] <= mean:
                break
            count -= ONE
            start = pools[count]["start"]
            total += x[count] * pools[count]["weight"]
            weight += pools[count]["weight"]
            mean = total / weight
        x[count], pools[count]["weight"], pools[count]["start"] = mean, weight, start
        count += ONE
    while count > 0:
        count -= ONE
        mean, start = x[count], pools[count]["start"]
        while i > start:
            i -= ONE
            x[i] = mean


@kernel(reads("f8", 2, "A"), reads("f8", 2, "A"), writes("f8", 2), writes(POOL))
def _project_rows(values: Floats, weights: Floats, out: Floats, pools: np.ndarray) -> None:
    for row in range(len(values)):
        pool_adjacent_violators(values[row], weights[row % len(weights)], out[row], pools)
