"""The monotone arrays nearest above and below each array of a stack."""

import numpy as np

from monofit._data.types import Floats


def upper_envelope(stack: Floats) -> Floats:
    """At each node, the largest value at or before it along every axis but the first."""
    for axis in range(1, stack.ndim):
        stack = np.maximum.accumulate(stack, axis)
    return stack


def lower_envelope(stack: Floats) -> Floats:
    """At each node, the smallest value at or after it along every axis but the first."""
    axes = tuple(range(1, stack.ndim))
    return -np.flip(upper_envelope(-np.flip(stack, axes)), axes)


def fill_weightless(stack: Floats, weighted: np.ndarray) -> Floats:
    """Put each node of zero weight midway between the least and the most that the other nodes allow it.

    Where nothing bounds it, its array's smallest or largest weighted value does; or the stack's, for an
    array with no weight at all. So a monotone array stays monotone, the node's own value plays no part,
    and a mirrored problem has the mirrored answer.
    """
    axes = tuple(range(1, stack.ndim))
    low = stack.min(axes, keepdims=True, where=weighted, initial=np.inf)
    high = stack.max(axes, keepdims=True, where=weighted, initial=-np.inf)
    empty = low > high
    low[empty], high[empty] = low.min(), high.max()
    least = upper_envelope(np.where(weighted, stack, low))
    most = lower_envelope(np.where(weighted, stack, high))
    return np.where(weighted, stack, midway(least, most))


def midway(first: Floats, second: Floats) -> Floats:
    """The mean of two monotone arrays: monotone after rounding, and exact where they agree."""
    mean = first / 2 + second / 2
    return np.clip(mean, np.minimum(first, second), np.maximum(first, second))
