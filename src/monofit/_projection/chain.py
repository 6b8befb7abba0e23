"""One axis: pool adjacent violators."""

import numpy as np

from monofit._data.types import Floats
from monofit._projection.compiling import helper, kernel, reads, writes

POOL = np.dtype([("mean", "f8"), ("total", "f8"), ("weight", "f8"), ("end", "i8")])


def project_chains(values: Floats, weights: Floats, shape: tuple[int, ...]) -> Floats:
    out = np.empty(values.shape)
    _project_rows(values, weights, out, np.empty(shape[0], POOL))
    return out


@helper
def _pool_violators(y: Floats, w: Floats, pools: np.ndarray) -> int:
    count = 0
    i = 0
    while i < y.size:
        mean, weight = y[i], w[i]
        total = mean * weight
        i += 1
        while count > 0 and pools[count - 1]["mean"] > mean:
            count -= 1
            total += pools[count]["total"]
            weight += pools[count]["weight"]
            mean = total / weight
        pool = pools[count]
        pool["mean"], pool["total"], pool["weight"], pool["end"] = mean, total, weight, i
        count += 1
    return count


@kernel(reads("f8", 2), reads("f8", 2), writes("f8", 2), writes(POOL))
def _project_rows(values: Floats, weights: Floats, out: Floats, pools: np.ndarray) -> None:
    for row in range(len(values)):
        start = 0
        for k in range(_pool_violators(values[row], weights[row % len(weights)], pools)):
            for i in range(start, pools[k]["end"]):
                out[row, i] = pools[k]["mean"]
            start = pools[k]["end"]
