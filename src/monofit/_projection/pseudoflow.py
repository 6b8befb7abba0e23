"""The upper set of greatest total mass, by Hochbaum's (2008) pseudoflow algorithm with highest labels.

Mass may flow without limit from a node to its upper neighbours. Only the arcs of a forest carry any, so the
state is one record a node however many axes there are. A root holds the net mass of its tree, and is strong
if that is positive. Strong trees hang themselves from the trees above them and push their mass to the new
root, until none can reach a weak root. Those that remain are the upper set.

The forest is kept from one cut to the next, but its flows are summed afresh, so rounding does not build up.
"""

import numpy as np
from numba import int64, uint32, uint64

from monofit._data.types import Floats
from monofit._projection.compiling import ONE, helper

Node = np.uint32
NONE = np.uint32(0xFFFFFFFF)
ABOVE = np.uint32(0xFFFFFFFF)
"""The label of a node that is known to be in the upper set."""

NODE = np.dtype(
    [
        ("mass", "f8"),  # The net mass of the node's subtree, which flows to its parent.
        ("parent", "u4"),
        ("child", "u4"),  # The first one.
        ("next", "u4"),  # The next sibling or, for a strong root, the next of the same label.
        ("previous", "u4"),
        ("label", "u4"),  # At most the number of arcs to a weak root, and no less than the parent's.
        ("arcs", "u4"),  # Bit k is set if the next node along axis k is in the same block.
    ]
)
BUCKET = np.dtype([("count", "u4"), ("root", "u4")])
"""For one label: how many nodes have it, and the first strong root among them."""

SAFE_SHARE = 1e-5
"""A lighter node than this, as a share of its block, may be lost in the rounding of a flow through it."""

MOST_ROUNDS = 8
"""Stops the checks of a cut from going round in circles on a set whose mass is zero but for rounding."""


@helper
def plant(nodes: np.ndarray, members: np.ndarray, axis: int) -> None:
    """Start the forest as chains along the last axis, which is the longest and has stride 1.

    The next cut then carries mass along that axis in one pass, instead of merge by merge.
    """
    for i in range(members.size - 1, -1, -1):
        node = nodes[members[i]]
        node["parent"] = node["child"] = node["next"] = node["previous"] = NONE
        if node["arcs"] >> axis & 1:
            node["parent"] = members[i] + 1
            nodes[node["parent"]]["child"] = members[i]


@helper
def cut(
    y: Floats,
    w: Floats,
    level: float,
    share: float,
    nodes: np.ndarray,
    members: np.ndarray,
    strides: np.ndarray,
    buckets: np.ndarray,
    listed: np.ndarray,
) -> int:
    """Label ABOVE the upper set with the largest sum of w(y - level), and return its size.

    A heavy flow that passes through a light node and is later taken back leaves its rounding behind. So if
    the least `share` of weight is small, the flows are summed afresh, and the work goes on if that moves a
    node to the other side.
    """
    above = 0
    for done in range(MOST_ROUNDS if share < SAFE_SHARE else 1):
        for i in range(members.size):
            nodes[members[i]]["mass"] = w[members[i]] * (y[members[i]] - level)
        _sum_flows(nodes, members, listed)
        if done and _sides_hold(nodes, members):
            break
        _label_trees(nodes, listed[: members.size], buckets)
        above = _flow(nodes, strides, buckets, listed)
    return above


@helper
def _flow(nodes: np.ndarray, strides: np.ndarray, buckets: np.ndarray, listed: np.ndarray) -> int:
    """Work on the highest strong root until none is left. Return the number of nodes labelled ABOVE."""
    above = 0
    label = cleared = int64(1)
    while label >= 0:
        root = buckets[label]["root"]
        if root == NONE:
            label -= 1
            continue
        buckets[label]["root"] = nodes[root]["next"]
        if label > 0 and buckets[label - 1]["count"] == 0:  # A gap, which no path to a weak root can cross.
            above += _withdraw(nodes, root, buckets, listed)
            continue
        while cleared <= label + 1:
            cleared += 1
            buckets[cleared]["count"], buckets[cleared]["root"] = 0, NONE
        node, target, whole = _search(nodes, root, strides, buckets)
        if target != NONE:
            excess = nodes[root]["mass"]
            _hang(nodes, node, target)
            label = max(label, _push(nodes, root, excess, buckets))
            continue
        if whole:
            above += _lift(nodes, root, strides, buckets, listed)
        if nodes[root]["label"] != ABOVE:
            _enqueue(nodes, root, buckets)
            label = int64(nodes[root]["label"])
    return above


@helper
def _sum_flows(nodes: np.ndarray, members: np.ndarray, listed: np.ndarray) -> None:
    """List the forest and sum the masses up it. An arc that would flow downhill is dropped."""
    roots = int64(0)
    for i in range(members.size):
        listed[roots] = members[i]
        roots += nodes[members[i]]["parent"] == NONE
    for i in range(_list_trees(nodes, listed, roots) - 1, roots - 1, -1):
        node = listed[i]
        parent, mass = nodes[node]["parent"], nodes[node]["mass"]
        if (mass > 0) == (parent > node):
            nodes[parent]["mass"] += mass
        else:
            _detach(nodes, node)


@helper
def _sides_hold(nodes: np.ndarray, members: np.ndarray) -> bool:
    """Whether the strong trees are still just those labelled ABOVE."""
    wrong = False
    for i in range(members.size):
        node = nodes[members[i]]
        wrong |= (node["parent"] == NONE) & ((node["mass"] > 0) != (node["label"] == ABOVE))
    return not wrong


@helper
def _label_trees(nodes: np.ndarray, forest: np.ndarray, buckets: np.ndarray) -> None:
    """Give weak trees the label 0 and strong ones 1. `forest` lists parents before children."""
    buckets[0]["root"] = buckets[1]["root"] = NONE
    strong = 0
    for i in range(forest.size):
        node = nodes[forest[i]]
        if node["parent"] != NONE:
            node["label"] = nodes[node["parent"]]["label"]
        else:
            node["label"] = node["mass"] > 0
            if node["label"]:
                _enqueue(nodes, forest[i], buckets)
        strong += node["label"]
    buckets[0]["count"], buckets[1]["count"] = forest.size - strong, strong


@helper
def _search(
    nodes: np.ndarray, root: Node, strides: np.ndarray, buckets: np.ndarray
) -> tuple[Node, Node, bool]:
    """Find an arc from a node with the root's label to one with the label below; else NONE twice.

    Nodes that have none are relabelled, children before parents. The last result says whether that
    happened to the whole tree.
    """
    label = nodes[root]["label"]
    node = root
    whole = True
    while True:
        for axis in range(strides.size - 1, -1, -1):
            target = neighbour(nodes, node, strides, axis)
            if nodes[target]["label"] + 1 == label:
                return node, target, False
        child = nodes[node]["child"]
        while True:
            while child != NONE and nodes[child]["label"] != label:
                child = nodes[child]["next"]
                whole = False
            if child != NONE:
                break
            nodes[node]["label"] += 1
            buckets[label]["count"] -= 1
            buckets[label + 1]["count"] += 1
            if node == root:
                return NONE, NONE, whole
            node, child = nodes[node]["parent"], nodes[node]["next"]
        node = child


@helper
def _lift(nodes: np.ndarray, root: Node, strides: np.ndarray, buckets: np.ndarray, listed: np.ndarray) -> int:
    """Raise a tree of one label to just above its lowest neighbour, which saves climbing there step by step.

    A tree with no neighbour left is in the upper set, and then its size is returned.
    """
    size = _withdraw(nodes, root, buckets, listed)
    lowest = ABOVE
    for i in range(size):
        for axis in range(strides.size):
            lowest = min(lowest, nodes[neighbour(nodes, listed[i], strides, axis)]["label"])
    if lowest == ABOVE:
        return size
    for i in range(size):
        nodes[listed[i]]["label"] = lowest + 1
    buckets[lowest + 1]["count"] += size
    return 0


@helper
def _withdraw(nodes: np.ndarray, root: Node, buckets: np.ndarray, listed: np.ndarray) -> int:
    """Label a tree ABOVE, list it, and return its size."""
    listed[0] = root
    size = _list_trees(nodes, listed, int64(1))
    for i in range(size):
        buckets[nodes[listed[i]]["label"]]["count"] -= 1
        nodes[listed[i]]["label"] = ABOVE
    return size


@helper
def neighbour(nodes: np.ndarray, node: Node, strides: np.ndarray, axis: int) -> Node:
    """The next node along an axis or, to spare callers a branch, the node itself if there is no arc."""
    return uint32(node + strides[axis] * (nodes[node]["arcs"] >> axis & 1))


@helper
def _hang(nodes: np.ndarray, node: Node, target: Node) -> None:
    """Turn the path from `node` to its root around, so that the whole tree hangs from `target`."""
    flow = 0.0
    while node != NONE:
        parent, old_flow = nodes[node]["parent"], nodes[node]["mass"]
        if parent != NONE:
            _detach(nodes, node)
        _attach(nodes, node, target)
        nodes[node]["mass"] = flow
        node, target, flow = parent, node, -old_flow


@helper
def _push(nodes: np.ndarray, node: Node, excess: float, buckets: np.ndarray) -> int:
    """Send `excess` from `node` to its root, and return the highest label of a new strong root.

    Downhill it can only cancel a flow. What is left over stays behind, in a tree of its own.
    """
    highest = 0
    while excess > 0:
        parent, before = nodes[node]["parent"], nodes[node]["mass"]
        nodes[node]["mass"] = after = before + excess
        if before <= 0 < after and (parent == NONE or parent < node):
            if parent != NONE:
                _detach(nodes, node)
            _enqueue(nodes, node, buckets)
            highest = max(highest, nodes[node]["label"])
            excess = -before
        if parent == NONE:
            break
        node = parent
    return highest


@helper
def _list_trees(nodes: np.ndarray, listed: np.ndarray, roots: int) -> int:
    """Extend `listed[:roots]` to their whole trees, parents before children, and return the new length.

    Writing every link and keeping the real ones avoids branches that no processor could predict.
    """
    at, size = uint64(0), uint64(roots)
    while at < size:
        node = nodes[listed[at]]
        listed[size] = node["child"]
        size += uint64(node["child"] != NONE)
        listed[size] = node["next"]
        size += uint64((node["next"] != NONE) & (node["parent"] != NONE))
        at += ONE
    return int(size)


@helper
def _enqueue(nodes: np.ndarray, root: Node, buckets: np.ndarray) -> None:
    """Last in, first out: upper nodes go first, which about halves the work on smooth input."""
    bucket = buckets[nodes[root]["label"]]
    nodes[root]["next"], bucket["root"] = bucket["root"], root


@helper
def _attach(nodes: np.ndarray, node: Node, parent: Node) -> None:
    sibling = nodes[parent]["child"]
    nodes[node]["parent"], nodes[node]["next"], nodes[node]["previous"] = parent, sibling, NONE
    if sibling != NONE:
        nodes[sibling]["previous"] = node
    nodes[parent]["child"] = node


@helper
def _detach(nodes: np.ndarray, node: Node) -> None:
    before, after = nodes[node]["previous"], nodes[node]["next"]
    if before == NONE:
        nodes[nodes[node]["parent"]]["child"] = after
    else:
        nodes[before]["next"] = after
    if after != NONE:
        nodes[after]["previous"] = before
    nodes[node]["parent"] = NONE
