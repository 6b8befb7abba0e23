"""The default band: limits from the cautious posterior, each edge then projected."""

import numpy as np
from scipy.special import stdtrit

from monofit._data.types import Floats, Grid
from monofit._estimator.fit import Fit
from monofit._inference.posterior import Posterior, posterior
from monofit._surface.interpolation import spread

# The largest standardised error is sought among at most this many nodes, and this many values at a time.
_SEARCH_NODES = 4096
_SEARCH_NODES_BEYOND_TWO = 20_000
_VALUES_AT_ONCE = 2**18


def corrected_edges(
    fit: Fit, level: float, simultaneous: bool, n_draws: int, rng: np.random.Generator
) -> Floats:
    """The lower and upper edges on the fit's grid, stacked.

    Projection preserves order, so limits that enclose a monotone truth still do so once projected.
    """
    belief = posterior(fit)
    critical = float(stdtrit(belief.dof, (1 + level) / 2))
    if simultaneous:
        critical = max(critical, _largest_error(belief, fit.grid, level, n_draws, rng))
    centre, error = belief.moments(fit.grid)
    response = belief.response
    limits = np.stack([centre - critical * error, centre + critical * error])
    # On the link scale, the huge limits of a region without events cannot swamp their neighbours.
    edges = response.mean(fit.monotone(limits))
    if fit.sample.family != "gaussian":
        edges[0][_no_sign_of(fit, fit.sample.y > 0, 1)] = 0
    if fit.sample.family == "binomial":
        edges[1][_no_sign_of(fit, fit.sample.y < 1, -1)] = 1
    return np.clip(edges, *fit.bounds)


def _largest_error(
    belief: Posterior, grid: Grid, level: float, n_draws: int, rng: np.random.Generator
) -> float:
    """The quantile of the largest standardised error over the whole domain."""
    most = int((_SEARCH_NODES if len(grid) <= 2 else _SEARCH_NODES_BEYOND_TWO) ** (1 / len(grid)) + 0.5)
    grid = tuple(
        nodes[np.rint(np.linspace(0, len(nodes) - 1, min(most, len(nodes)))).astype(int)] for nodes in grid
    )
    evaluate, (_, error) = belief.basis.on_grid(grid), belief.moments(grid)
    largest, rows = [], max(1, _VALUES_AT_ONCE // error.size)
    for start in range(0, n_draws, rows):
        values = evaluate(belief.deviations(min(rows, n_draws - start), rng))
        values /= error
        largest.append(np.abs(values, out=values).reshape(len(values), -1).max(axis=1))
    return float(np.quantile(np.concatenate(largest), level, method="higher"))


def _no_sign_of(fit: Fit, outcome: np.ndarray, side: int) -> np.ndarray:
    """The nodes at which the chance of an outcome may be exactly zero, which no finite link can reach.

    They lie below a design point at or below which the outcome never occurred (above, if `side` is -1).
    """
    seen, tested = (
        spread(fit.grid, fit.sample.x, mass) > 0 for mass in (outcome * 1.0, np.ones(len(outcome)))
    )
    return _onwards(fit, tested & ~_onwards(fit, seen, side), -side)


def _onwards(fit: Fit, marked: np.ndarray, side: int) -> np.ndarray:
    """Marked nodes and all those at which the mean is at least as high (as low, if `side` is -1)."""
    for axis, direction in enumerate(fit.sample.directions):
        if direction:
            order = (slice(None),) * axis + (slice(None, None, direction * side),)
            marked = np.logical_or.accumulate(marked[order], axis=axis)[order]
    return marked
