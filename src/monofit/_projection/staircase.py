"""Two axes."""

import numpy as np
from numba import int64

from monofit._data.types import Floats
from monofit._projection.compiling import helper, kernel, reads, writes

RUN = np.dtype([("start", "u4"), ("stop", "u4"), ("cut", "u4")])
BLOCK = np.dtype([("low", "f8"), ("high", "f8"), ("row", "u4"), ("rows", "u4")])


def project_planes(values: Floats, weights: Floats, shape: tuple[int, ...]) -> Floats:
    out = np.empty(values.shape)
    size = values.shape[1]
    _project_planes(
        values,
        weights,
        out,
        shape[1],
        np.empty(size, RUN),
        np.empty(shape[0], RUN),
        np.empty(size, BLOCK),
        np.empty(shape[1]),
    )
    return out


@kernel(
    reads("f8", 2),
    reads("f8", 2),
    writes("f8", 2),
    int64,
    writes(RUN),
    writes(RUN),
    writes(BLOCK),
    writes("f8"),
)
def _project_planes(values, weights, out, width, runs, own, blocks, surplus):  # type: ignore
    for b in range(len(values)):
        y, w, x = values[b], weights[b % len(weights)], out[b]
        top = y.size // width
        for i in range(top):
            runs[i]["start"], runs[i]["stop"] = 0, width
        blocks[0]["low"], blocks[0]["high"], blocks[0]["row"], blocks[0]["rows"] = -np.inf, np.inf, 0, top
        pending = 1
        while pending:
            pending -= 1
            k = blocks[pending]
            low, high, row, rows = k["low"], k["high"], k["row"], k["rows"]
            top -= rows
            total = weight = size = 0.0
            ordered = True
            for i in range(rows):
                s, e = runs[top + i]["start"], runs[top + i]["stop"]
                own[i]["start"], own[i]["stop"] = s, e
                for j in range(s, e):
                    v = (row + i) * width + j
                    total += w[v] * y[v]
                    size += w[v] * abs(y[v])
                    weight += w[v]
                    surplus[j] = 0.0
                    if (j > s and y[v - 1] > y[v]) or (
                        i > 0 and j >= own[i - 1]["start"] and y[v - width] > y[v]
                    ):
                        ordered = False
            mean = min(max(total / weight, low), high)
            step = 1e-14 * size / weight + 1e-300
            level = (
                mean
                if low + step / 2 < mean < high - step / 2
                else (mean - step if mean - step > low else mean + step)
            )
            if ordered or level >= high:
                for i in range(rows):
                    for j in range(own[i]["start"], own[i]["stop"]):
                        v = (row + i) * width + j
                        x[v] = min(max(y[v], low), high) if ordered else mean
                continue
            for i in range(rows):
                carry = 0.0
                for j in range(own[i]["stop"] - 1, own[i]["start"] - 1, -1):
                    v = (row + i) * width + j
                    t = carry + (surplus[j] + w[v] * (y[v] - level))
                    x[v] = surplus[j] = max(t, 0.0)
                    carry = min(t, 0.0)
            j = 0
            for i in range(rows - 1, -1, -1):
                j = max(j, own[i]["start"])
                while j < own[i]["stop"] and x[(row + i) * width + j] == 0:
                    j += 1
                own[i]["cut"] = j
            for upper in range(2):
                previous = 0
                for i in range(rows):
                    s = own[i]["cut"] if upper else own[i]["start"]
                    e = own[i]["stop"] if upper else own[i]["cut"]
                    if s == e:
                        previous = 0
                        continue
                    if i == 0 or previous == 0 or e <= runs[top - 1]["start"]:
                        k = blocks[pending]
                        k["low"], k["high"] = (level, high) if upper else (low, level)
                        k["row"], k["rows"] = row + i, 0
                        pending += 1
                    blocks[pending - 1]["rows"] += 1
                    runs[top]["start"], runs[top]["stop"] = s, e
                    top += 1
                    previous = 1
