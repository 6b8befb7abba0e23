from itertools import product

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV, KFold
from smoother_cases import design, grid_of, nodes_of, sample_of

from monofit import Kernel, MonotoneRegressor
from monofit._smoothers import kernel, local_polynomial
from monofit.exceptions import InputError


def local_fit(sample, degree, bandwidth, node):
    """The definition: one weighted least-squares fit about the node."""
    offset = sample.x - node
    root = np.sqrt(sample.weight * np.exp(-0.5 * ((offset / bandwidth) ** 2).sum(axis=1)))
    powers = [k for k in product(range(degree + 1), repeat=len(node)) if sum(k) <= degree]
    basis = np.column_stack([(offset**k).prod(axis=1) for k in powers])
    return np.linalg.lstsq(basis * root[:, None], sample.y * root)[0][0]


@pytest.mark.parametrize("degree", range(4))
@pytest.mark.parametrize("kind", [(150, 1), (300, 2), (600, 3), [9, 7], [5, 6, 5]], ids=str)
def test_it_is_weighted_least_squares_at_each_node(degree, kind):
    rng = np.random.default_rng(0)
    x = design(kind)
    sample = sample_of(x, rng.normal(size=len(x)), rng.uniform(0.5, 2, len(x)))
    bandwidth, grid = [0.3, 0.5, 0.4][: x.shape[1]], grid_of(x, 4)
    expected = [local_fit(sample, degree, bandwidth, node) for node in nodes_of(grid)]
    fitted = Kernel(degree=degree, bandwidth=bandwidth)._smooth(sample).on_grid(grid)
    np.testing.assert_allclose(fitted.ravel(), expected, atol=1e-8)


@pytest.mark.parametrize("degree", range(4))
def test_the_criterion_sees_the_true_residuals_and_trace(degree):
    rng = np.random.default_rng(1)
    x, y, weight, bandwidth = design([6, 5]), rng.normal(size=30), rng.uniform(1, 2, 30), np.array([0.3, 0.4])
    smooth = Kernel(degree=degree, bandwidth=bandwidth)._smooth(sample_of(x, y, weight))
    hat = smooth.resmoother(tuple(np.unique(column) for column in x.T))(np.eye(30)).reshape(30, 30).T
    found = local_polynomial.AtData(x, y, weight, smooth.terms).rss_and_df(bandwidth)
    np.testing.assert_allclose(found, [weight @ (y - hat @ y) ** 2, np.trace(hat)])


@pytest.mark.parametrize("kind", [(80, 3), [4, 5, 3]], ids=str)
def test_working_in_small_parts_changes_nothing(kind, monkeypatch):
    x = design(kind)
    y, grid = np.random.default_rng(2).normal(size=(3, len(x))), grid_of(x, 5)
    smooth = Kernel(degree=2, bandwidth=0.4)._smooth(sample_of(x, y[0]))
    whole = smooth.resmoother(grid)(y)
    monkeypatch.setattr(local_polynomial, "STORED", 600)
    np.testing.assert_allclose(smooth.resmoother(grid)(y), whole, atol=1e-9)


@pytest.mark.parametrize("degree", [0, 2])
@pytest.mark.parametrize("bandwidth", [0.02, 0.1, 0.4])
@pytest.mark.parametrize("hole", [False, True])
def test_the_shortcut_for_batches_agrees_with_the_fit(degree, bandwidth, hole):
    x = design((900, 2))
    x = x[np.abs(x[:, 0] - x[:, 1]) < 0.3] if hole else x
    y, grid = np.random.default_rng(5).normal(size=len(x)), grid_of(x, 70)
    smooth = Kernel(degree=degree, bandwidth=bandwidth)._smooth(sample_of(x, y))
    np.testing.assert_allclose(smooth.resmoother(grid)(y[None])[0], smooth.on_grid(grid), atol=1e-5)


def test_merging_a_huge_sample_keeps_a_plane_exact(monkeypatch):
    monkeypatch.setattr(kernel, "_WORK", 1)
    x = design((12_000, 3))
    grid = grid_of(x, 4)
    fitted = Kernel(degree=1, bandwidth=0.2)._smooth(sample_of(x, x @ [1, 2, 3])).on_grid(grid)
    np.testing.assert_allclose(fitted.ravel(), nodes_of(grid) @ [1, 2, 3], atol=1e-9)


@pytest.mark.parametrize("degree", range(4))
@pytest.mark.parametrize("bandwidth", [1e-300, 1e-6, 0.003, 0.03, np.inf])
def test_empty_and_singular_neighbourhoods_stay_near_the_data(degree, bandwidth):
    t = np.r_[np.linspace(0, 0.05, 10), 1.0]
    y = np.random.default_rng(3).uniform(size=11)
    for x in t[:, None], np.column_stack([t, t]), np.column_stack([t, t[::-1], t**2]):
        fitted = Kernel(degree=degree, bandwidth=bandwidth)._smooth(sample_of(x, y)).on_grid(grid_of(x, 15))
        assert np.abs(fitted - 0.5).max() <= (20 if degree else 0.5)


def test_a_predictor_that_does_nothing_gets_a_wide_bandwidth():
    x = design((300, 2))
    y = np.tanh(8 * (x[:, 0] - 0.5)) + np.random.default_rng(4).normal(0, 0.1, 300)
    active, idle = Kernel()._smooth(sample_of(x, y)).bandwidth
    assert idle > 5 * active


def test_crowded_low_doses_are_told_apart():
    doses = np.repeat([0.0, 1, 10, 100, 1000], 4)[:, None]
    y = np.repeat(np.arange(5.0), 4) + np.tile([-0.02, 0.02], 10)
    fitted = MonotoneRegressor(smoother="kernel").fit(doses, y).predict(doses[::4])
    np.testing.assert_allclose(fitted, np.arange(5), atol=0.15)


def test_a_grid_search_can_set_the_bandwidth():
    x = design((60, 1))
    model = MonotoneRegressor(smoother=Kernel(), out_of_range="clip")
    folds = KFold(3, shuffle=True, random_state=0)
    search = GridSearchCV(model, {"smoother__bandwidth": [5.0, 0.05]}, cv=folds).fit(x, x[:, 0])
    assert search.best_params_ == {"smoother__bandwidth": 0.05}
    assert model.smoother.bandwidth == "auto"


@pytest.mark.parametrize(
    "arguments",
    [{"degree": d} for d in (-1, 4, 1.5, "1", True, None)]
    + [{"bandwidth": b} for b in (0, -1, np.nan, "cv", None, [0.1], [0.1, 0.2, 0.3], [0.1, [0.2]], {"a": 1})],
    ids=str,
)
def test_a_bad_argument_is_named(arguments):
    x = design([4, 4])
    with pytest.raises(InputError, match=next(iter(arguments))):
        Kernel(**arguments)._smooth(sample_of(x, x[:, 0]))


def test_too_many_terms_are_refused():
    x = design((50, 8))
    with pytest.raises(InputError, match="165 terms"):
        Kernel(degree=3)._smooth(sample_of(x, x[:, 0]))
