"""The projection's two entry points, and the turning of any problem into an all-increasing one."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from monofit._data.types import Floats
from monofit._projection.chain import project_chains
from monofit._projection.checks import check_directions, check_method, check_values, check_weights
from monofit._projection.closure import project_lattices
from monofit._projection.dykstra import project_by_sweeps
from monofit._projection.envelopes import fill_weightless
from monofit._projection.scaling import WEIGHTLESS, Solver, scale_weights, solve_scaled
from monofit._projection.staircase import project_planes


def project(
    values: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    directions: int | str | Sequence[int | str] | None = None,
    method: str = "exact",
    tol: float = 1e-10,
    max_iter: int = 100_000,
) -> Floats:
    """Return the monotone array x that minimises sum(weights * (x - values)**2).

    Parameters
    ----------
    values
        Finite numbers on a grid with any number of axes, and at most 20 million nodes.
    weights
        Non-negative, with the shape of `values`; equal by default. A node of weight 0 pulls on nothing, and
        is put midway between the least and the most that the other nodes allow it.
    directions
        1 or "increasing", -1 or "decreasing", 0 or "free": one for all axes, or one for each. The default
        is all increasing. The slices along a free axis are separate problems.
    method
        "exact" takes finitely many steps, and in practice about n log n time. "dykstra" is Algorithm 1 of
        Lin et al. (arXiv:1911.07553), which is iterative and far slower.
    tol, max_iter
        For "dykstra" only. It stops when a sweep moves no node by more than `tol` times the range of the
        values, or else after `max_iter` sweeps with a ConvergenceWarning.

    Returns
    -------
    A new float64 array with the shape of `values`. It has no order violation, not even by rounding.

    Examples
    --------
    >>> project([[6, 0, 6], [9, 8, 0]])
    array([[3.  , 3.  , 5.75],
           [5.75, 5.75, 5.75]])
    """
    check_method(method, tol, max_iter)
    y = check_values(values)
    w = None if weights is None else check_weights(weights, y.shape)
    signs = check_directions(directions, y.ndim)
    solve: Solver = _exact
    if method == "dykstra":
        solve = partial(project_by_sweeps, tol=float(tol), max_iter=int(max_iter))
    return _project(solve, y.reshape(1, -1), w, y.shape, signs).reshape(y.shape)


def project_stack(stack: Floats, weights: Floats, directions: tuple[int, ...]) -> Floats:
    """Project each array of a (B, *shape) stack exactly, with shared weights and no validation.

    The loop over the stack releases the GIL. An array's result does not depend on the others in the stack.
    """
    rows = stack.reshape(len(stack), weights.size)
    return _project(_exact, rows, weights, weights.shape, directions).reshape(stack.shape)


def _project(
    solve: Solver, rows: Floats, weights: Floats | None, shape: tuple[int, ...], directions: tuple[int, ...]
) -> Floats:
    """Project each row as a grid of `shape`. The result has the same order, but any shape."""
    axes = [(length, sign) for length, sign in zip(shape, directions, strict=True) if length > 1]
    if not rows.size or not any(sign for _, sign in axes):
        return rows.copy()
    layout = _Layout(axes)
    y = layout.arrange(rows)
    with np.errstate(under="ignore"):
        if weights is None:
            return layout.restore(solve_scaled(solve, y, np.broadcast_to(1.0, (1, *y.shape[1:])), 1.0))
        w, heaviest, has_zeros = scale_weights(weights)
        w = layout.arrange(w)
        if not has_zeros:
            return layout.restore(solve_scaled(solve, y, w, heaviest))
        weighted = np.concatenate([w > 0] * len(rows))
        x = solve_scaled(solve, fill_weightless(y, weighted), np.maximum(w, WEIGHTLESS), heaviest)
        return layout.restore(fill_weightless(x, weighted))


def _exact(values: Floats, weights: Floats) -> Floats:
    return {1: project_chains, 2: project_planes}.get(values.ndim - 1, project_lattices)(values, weights)


class _Layout:
    """Reverses decreasing axes, folds free axes into the stack, and puts the longest axis last."""

    def __init__(self, axes: list[tuple[int, int]]) -> None:
        self._shape = [length for length, _ in axes]
        self._flips = (slice(None), *(slice(None, None, sign or 1) for _, sign in axes))
        keys = [0, *(length if sign else 0 for length, sign in axes)]
        self._order = sorted(range(len(keys)), key=keys.__getitem__)
        self._constrained = sorted(key for key in keys if key)

    def arrange(self, array: Floats) -> Floats:
        turned = array.reshape(-1, *self._shape)[self._flips].transpose(self._order)
        return turned.reshape(-1, *self._constrained)

    def restore(self, stack: Floats) -> Floats:
        turned = stack.reshape(-1, *(self._shape[axis - 1] for axis in self._order[1:]))
        return np.ascontiguousarray(turned.transpose(np.argsort(self._order))[self._flips])
