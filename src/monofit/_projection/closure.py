"""Three or more axes."""

import numpy as np

from monofit._data.types import Floats
from monofit._projection.compiling import helper, kernel, reads, writes

NONE = 0xFFFFFFFF
NODE = np.dtype(
    [
        ("mass", "f8"),
        ("parent", "u4"),
        ("child", "u4"),
        ("next", "u4"),
        ("previous", "u4"),
        ("label", "u4"),
        ("arcs", "u4"),
    ]
)
BLOCK = np.dtype([("low", "f8"), ("high", "f8"), ("start", "u4"), ("stop", "u4")])
LEVEL = np.dtype([("count", "u4"), ("first", "u4"), ("last", "u4")])


def project_lattices(values: Floats, weights: Floats, shape: tuple[int, ...]) -> Floats:
    out = np.empty(values.shape)
    size = values.shape[1]
    arcs = np.zeros(shape, np.uint32)
    for axis in range(len(shape)):
        np.moveaxis(arcs, axis, 0)[:-1] |= 1 << axis
    strides = (np.array(arcs.strides) // arcs.itemsize).astype(np.uint32)
    _project_lattices(
        values,
        weights,
        out,
        strides,
        arcs.ravel(),
        np.empty(size, NODE),
        np.empty(size, np.uint32),
        np.empty(size, np.uint32),
        np.empty(size, BLOCK),
        np.empty(size + 3, LEVEL),
    )
    return out


@helper
def _attach(nodes, v, parent):
    first = nodes[parent]["child"]
    nodes[v]["parent"], nodes[v]["next"], nodes[v]["previous"] = parent, first, NONE
    if first != NONE:
        nodes[first]["previous"] = v
    nodes[parent]["child"] = v


@helper
def _detach(nodes, v):
    before, after = nodes[v]["previous"], nodes[v]["next"]
    if before == NONE:
        nodes[nodes[v]["parent"]]["child"] = after
    else:
        nodes[before]["next"] = after
    if after != NONE:
        nodes[after]["previous"] = before
    nodes[v]["parent"] = NONE


@helper
def _enqueue(nodes, levels, v):
    level = levels[nodes[v]["label"]]
    nodes[v]["next"] = NONE
    if level["first"] == NONE:
        level["first"] = v
    else:
        nodes[level["last"]]["next"] = v
    level["last"] = v


@helper
def _list_tree(nodes, root, listed, end):
    at = end
    listed[end] = root
    end += 1
    while at < end:
        v = nodes[listed[at]]["child"]
        at += 1
        while v != NONE:
            listed[end] = v
            end += 1
            v = nodes[v]["next"]
    return end


@helper
def _merge(nodes, levels, root, v, target):
    excess = nodes[root]["mass"]
    mass = 0.0
    while True:
        parent, old = nodes[v]["parent"], nodes[v]["mass"]
        if parent != NONE:
            _detach(nodes, v)
        _attach(nodes, v, target)
        nodes[v]["mass"] = mass
        if parent == NONE:
            break
        v, target, mass = parent, v, -old
    highest = 0
    while excess > 0:
        parent, old = nodes[v]["parent"], nodes[v]["mass"]
        mass = nodes[v]["mass"] = old + excess
        if parent == NONE:
            if old <= 0 < mass:
                _enqueue(nodes, levels, v)
                highest = max(highest, nodes[v]["label"])
            break
        if parent < v and mass > 0:
            _detach(nodes, v)
            _enqueue(nodes, levels, v)
            highest = max(highest, nodes[v]["label"])
            excess = -old
        v = parent
    return highest


@helper
def _search(nodes, levels, strides, root):
    label = nodes[root]["label"]
    v = root
    while True:
        arcs = nodes[v]["arcs"]
        for axis in range(strides.size):
            if arcs >> axis & 1 and nodes[v + strides[axis]]["label"] == label - 1:
                return _merge(nodes, levels, root, v, np.uint32(v + strides[axis]))
        child = nodes[v]["child"]
        while True:
            while child != NONE and nodes[child]["label"] != label:
                child = nodes[child]["next"]
            if child != NONE:
                break
            nodes[v]["label"] = label + 1
            levels[label]["count"] -= 1
            levels[label + 1]["count"] += 1
            if v == root:
                _enqueue(nodes, levels, v)
                return label + 1
            v, child = nodes[v]["parent"], nodes[v]["next"]
        v = child


@kernel(
    reads("f8", 2),
    reads("f8", 2),
    writes("f8", 2),
    reads("u4"),
    reads("u4"),
    writes(NODE),
    writes("u4"),
    writes("u4"),
    writes(BLOCK),
    writes(LEVEL),
)
def _project_lattices(values, weights, out, strides, arcs, nodes, order, listed, blocks, levels):
    for b in range(len(values)):
        y, w, x = values[b], weights[b % len(weights)], out[b]
        for v in range(y.size):
            order[v] = v
            nodes[v]["parent"] = nodes[v]["child"] = NONE
            nodes[v]["arcs"] = arcs[v]
        blocks[0]["low"], blocks[0]["high"], blocks[0]["start"], blocks[0]["stop"] = (
            -np.inf,
            np.inf,
            0,
            y.size,
        )
        pending = 1
        while pending:
            pending -= 1
            k = blocks[pending]
            low, high, start, stop = k["low"], k["high"], k["start"], k["stop"]
            members = order[start:stop]
            total = weight = size = 0.0
            ordered = True
            for v in members:
                total += w[v] * y[v]
                size += w[v] * abs(y[v])
                weight += w[v]
                if ordered:
                    for axis in range(strides.size):
                        if nodes[v]["arcs"] >> axis & 1 and y[v] > y[v + strides[axis]]:
                            ordered = False
            mean = min(max(total / weight, low), high)
            step = 1e-14 * size / weight + 1e-300
            level = (
                mean
                if low + step / 2 < mean < high - step / 2
                else (mean - step if mean - step > low else mean + step)
            )
            if ordered or level >= high:
                for v in members:
                    x[v] = min(max(y[v], low), high) if ordered else mean
                continue
            end = 0
            for v in members:
                nodes[v]["mass"] = w[v] * (y[v] - level)
                if nodes[v]["parent"] == NONE:
                    end = _list_tree(nodes, v, listed, end)
            for i in range(end - 1, -1, -1):
                v = listed[i]
                parent, mass = nodes[v]["parent"], nodes[v]["mass"]
                if parent != NONE:
                    if (mass > 0) == (parent > v):
                        nodes[parent]["mass"] += mass
                    else:
                        _detach(nodes, v)
            for i in range(3):
                levels[i]["count"], levels[i]["first"] = 0, NONE
            for i in range(end):
                v = listed[i]
                parent = nodes[v]["parent"]
                nodes[v]["label"] = nodes[parent]["label"] if parent != NONE else nodes[v]["mass"] > 0
                levels[nodes[v]["label"]]["count"] += 1
                if parent == NONE and nodes[v]["mass"] > 0:
                    _enqueue(nodes, levels, v)
            label, ready = 1, 2
            while label > 0:
                root = levels[label]["first"]
                if label == 1 and levels[0]["first"] != NONE:
                    label = 0
                    root = levels[0]["first"]
                if root == NONE:
                    label -= 1
                    continue
                levels[label]["first"] = nodes[root]["next"]
                if label + 1 > ready:
                    ready += 1
                    levels[ready]["count"], levels[ready]["first"] = 0, NONE
                if label > 0 and levels[label - 1]["count"] == 0:
                    for i in range(_list_tree(nodes, root, listed, 0)):
                        levels[nodes[listed[i]]["label"]]["count"] -= 1
                        nodes[listed[i]]["label"] = NONE
                else:
                    label = max(1, label, _search(nodes, levels, strides, root))
            lower = upper = 0
            for v in members:
                if nodes[v]["label"] == NONE:
                    listed[upper] = v
                    upper += 1
                else:
                    members[lower] = v
                    lower += 1
                    for axis in range(strides.size):
                        if nodes[v]["arcs"] >> axis & 1 and nodes[v + strides[axis]]["label"] == NONE:
                            nodes[v]["arcs"] ^= 1 << axis
            for i in range(upper):
                members[lower + i] = listed[i]
            if lower:
                k = blocks[pending]
                k["low"], k["high"], k["start"], k["stop"] = low, level, start, start + lower
                pending += 1
            if upper:
                k = blocks[pending]
                k["low"], k["high"], k["start"], k["stop"] = level, high, start + lower, stop
                pending += 1
