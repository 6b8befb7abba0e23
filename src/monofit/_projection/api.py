"""The projection's two entry points."""

import math

import numpy as np

from monofit._data.types import Floats
from monofit._projection.chain import project_chains
from monofit._projection.checks import check_directions, check_method, check_values, check_weights
from monofit._projection.closure import project_lattices
from monofit._projection.staircase import project_planes


def project(values, *, weights=None, directions=None, method="exact", tol=1e-8, max_iter=100_000):
    check_method(method, tol, max_iter)
    y = check_values(values)
    w = np.ones(y.shape) if weights is None else check_weights(weights, y.shape)
    return project_stack(y[None], np.maximum(w / w.max(), 1e-100), check_directions(directions, y.ndim))[0]


def project_stack(stack: Floats, weights: Floats, directions: tuple[int, ...]) -> Floats:
    bound = [a for a, d in enumerate(directions) if d and weights.shape[a] > 1]
    if not bound or not stack.size:
        return stack.copy()
    order = [0] + [a + 1 for a in range(weights.ndim) if a not in bound] + [a + 1 for a in bound]
    flips = (slice(None), *(slice(None, None, d or 1) for d in directions))
    shape = tuple(weights.shape[a] for a in bound)
    y = np.ascontiguousarray(stack[flips].transpose(order))
    w = np.ascontiguousarray(weights[None][flips].transpose(order))
    solve = {1: project_chains, 2: project_planes}.get(len(shape), project_lattices)
    size = math.prod(shape)
    x = solve(y.reshape(-1, size), w.reshape(-1, size), shape)
    return np.ascontiguousarray(x.reshape(y.shape).transpose(np.argsort(order))[flips])
