from functools import reduce
from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy.interpolate import BSpline, make_smoothing_spline
from smoother_cases import design, grid_of, nodes_of, sample_of

from monofit import Spline
from monofit.exceptions import InputError


def test_with_a_knot_at_every_point_it_is_the_smoothing_spline():
    rng = np.random.default_rng(0)
    x, y, weight, nodes = design([25]), rng.normal(size=25), rng.uniform(1, 3, 25), np.linspace(0, 1, 77)
    expected = make_smoothing_spline(x[:, 0], y, weight / weight.sum(), lam=1e-4)(nodes)
    fitted = Spline(n_knots=23, smoothing=1e-4)._smooth(sample_of(x, y, weight)).on_grid((nodes,))
    np.testing.assert_allclose(fitted, expected, atol=1e-8)


@pytest.mark.parametrize(("levels", "n_knots"), [([7, 6], [3, 2]), ([4, 5, 3], [1, 2, 0])])
def test_it_minimises_the_papers_objective(levels, n_knots):
    """Against plain B-splines, with every second derivative integrated by brute force."""
    rng = np.random.default_rng(1)
    x = design(levels)
    y, weight, grid = rng.normal(size=len(x)), rng.uniform(1, 3, len(x)), grid_of(x, 5)
    splines = [BSpline(np.pad(np.linspace(0, 1, k + 2), 3, "edge"), np.eye(k + 4), 3) for k in n_knots]
    fine = (np.arange(12_000) + 0.5) / 12_000
    penalty = 0
    for pair in combinations_with_replacement(range(len(levels)), 2):
        derivatives = [spline(fine, pair.count(j)) for j, spline in enumerate(splines)]
        penalty += len(set(pair)) * reduce(np.kron, [d.T @ d / len(fine) for d in derivatives])

    def basis(points):
        return np.array(
            [reduce(np.kron, [s(t) for s, t in zip(splines, row, strict=True)]) for row in points]
        )

    weighted = basis(x).T * weight / weight.sum()
    coefficients = np.linalg.solve(weighted @ basis(x) + 1e-3 * penalty, weighted @ y)
    fitted = Spline(n_knots=n_knots, smoothing=1e-3)._smooth(sample_of(x, y, weight)).on_grid(grid)
    np.testing.assert_allclose(fitted.ravel(), basis(nodes_of(grid)) @ coefficients, atol=1e-6)


@pytest.mark.parametrize("p", [1, 2, 4, 6, 10])
def test_a_plane_costs_nothing(p):
    x, slopes = design((60, p)), np.arange(1.0, p + 1)
    grid = grid_of(x, 2)
    fitted = Spline()._smooth(sample_of(x, x @ slopes)).on_grid(grid)
    np.testing.assert_allclose(fitted.ravel(), nodes_of(grid) @ slopes, atol=1e-8)


def test_the_ends_of_the_smoothing_scale_are_a_plane_and_least_squares():
    x = design([6])
    y = np.array([0.0, 3, 1, 4, 4, 9])
    line, exact = (Spline(smoothing=s)._smooth(sample_of(x, y)).on_grid((x[:, 0],)) for s in (np.inf, 0))
    np.testing.assert_allclose(line, np.polyval(np.polyfit(x[:, 0], y, 1), x[:, 0]))
    np.testing.assert_allclose(exact, y, atol=1e-9)


def test_identical_predictors_share_the_effect():
    t = np.linspace(0, 1, 30)
    fitted = Spline()._smooth(sample_of(np.column_stack([t, t]), 2 * t)).on_grid((t, t))
    np.testing.assert_allclose(fitted, t[:, None] + t, atol=1e-7)


def test_the_order_of_the_predictors_does_not_matter():
    x = design((200, 4))
    y, grid = np.sin(3 * x[:, 0] * x[:, 1]) + x[:, 2], grid_of(x, 3)
    forward = Spline()._smooth(sample_of(x, y))
    backward = Spline()._smooth(sample_of(x[:, ::-1], y))
    np.testing.assert_allclose(backward.on_grid(grid[::-1]).T, forward.on_grid(grid), atol=1e-7)
    assert "smoothest of" in forward.describe("abcd")


def test_points_crowded_by_many_orders_of_magnitude():
    x = np.geomspace(1e-14, 1, 200)[:, None]
    fitted = Spline(n_knots=150)._smooth(sample_of(x, x[:, 0] ** 2)).on_grid((x[:, 0],))
    np.testing.assert_allclose(fitted, x[:, 0] ** 2, atol=1e-3)


@pytest.mark.parametrize(
    "arguments",
    [{"n_knots": k} for k in (-1, 2.5, 10**9, "many", [3, 3, 3], None)]
    + [{"smoothing": s} for s in (-1, np.nan, "gcv", [1, 2], None)],
    ids=str,
)
def test_a_bad_argument_is_named(arguments):
    x = design([4, 4])
    with pytest.raises(InputError, match=next(iter(arguments))):
        Spline(**arguments)._smooth(sample_of(x, x[:, 0]))
