"""The levels at which the exact algorithms cut a block, and when they may call it one level.

In exact arithmetic one cut at the block's mean is enough: if it leaves the block whole, every node takes
the mean. But the mean is rounded, and a node with a share s of the weight can hide an error of 1/s
roundings behind it. So, unless the weights are even, a block is finished only when cuts on both sides of
the mean have left it whole. Any level gives a correct cut; the choice affects only the time.
"""

import numpy as np

from monofit._projection.compiling import helper

HUGE = 1e300
"""Beyond every scaled value."""

TINY = 1e-322
RESOLUTION = 4e-15
"""The relative distance between the cuts that pin a block down: some twenty roundings."""

EVEN_SHARE = 1e-3
"""One cut at the mean is trusted if every node has this share of the block's weight."""

PATIENCE = 24
"""Beyond this depth, every other cut halves the bounds on a log scale. Cuts at the mean alone would peel a
few nodes at a time from values or weights that grow geometrically."""


Tally = tuple[float, float, float, float]
"""Over some nodes: the sums of wy, |wy| and w, and the least w."""

NO_NODES = (0.0, 0.0, 0.0, HUGE)


@helper
def add_node(tally: Tally, value: float, weight: float) -> Tally:
    total, magnitude, total_weight, lightest = tally
    term = weight * value
    return (
        total + term,
        magnitude + abs(term),
        total_weight + weight,
        weight if weight < lightest else lightest,
    )


@helper
def summarise(tally: Tally) -> tuple[float, float, float]:
    """The mean, a gap beyond its rounding, and the lightest node's share of the weight."""
    total, magnitude, weight, lightest = tally
    return total / weight, RESOLUTION * (magnitude / weight) + TINY, lightest / weight


@helper
def first_level(mean: float, gap: float, low: float, high: float, depth: int) -> float:
    """The first level to try. If it is not strictly between the bounds, they are tight enough already."""
    if depth > PATIENCE and depth % 2:
        middle = 0.0 if low < 0 < high else np.sqrt(abs(low) + TINY) * np.sqrt(abs(high) + TINY)
        middle = middle if high > 0 else -middle
        if low + gap < middle < high - gap:
            return middle
    if mean < low + gap / 2:
        return low + gap
    return high - gap if mean > high - gap / 2 else mean


@helper
def next_level(
    above: bool, level: float, mean: float, gap: float, low: float, high: float
) -> tuple[float, float, float, float]:
    """The new level, gap and bounds, after a cut that left the whole block above `level` or below it."""
    if above:
        return (mean if mean > level + gap else level + gap), 2 * gap, level, high
    return (mean if mean < level - gap else level - gap), 2 * gap, low, level


@helper
def clamp(value: float, low: float, high: float) -> float:
    """Keep a value within its block's bounds, which is what keeps the output in order despite rounding."""
    value = value if value > low else low
    return value if value < high else high
