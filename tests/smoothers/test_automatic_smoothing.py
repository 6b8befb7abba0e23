"""What the kernel and the spline both promise."""

import pickle
import tracemalloc

import numpy as np
import pytest
from smoother_cases import design, grid_of, nodes_of, sample_of

from monofit import Kernel, Spline

pytestmark = [
    pytest.mark.parametrize("smoother", [Kernel(), Kernel(degree=1), Kernel(degree=2), Spline()], ids=repr),
    pytest.mark.filterwarnings("error"),
]
DESIGNS = [[2], [3], [30], [2, 2], [2, 9], [3, 3, 3], [2] * 6, (3, 2), (40, 2), (50, 4)]


def noisy(x, seed=0):
    return np.tanh(4 * x.mean(axis=1) - 2) + np.random.default_rng(seed).normal(0, 0.1, len(x))


@pytest.mark.parametrize("kind", DESIGNS, ids=str)
def test_units_and_sign_do_not_matter(smoother, kind):
    x = design(kind)
    y, weight, grid = noisy(x), np.linspace(1, 3, len(x)), grid_of(x, 3)

    def fit(y, weight):
        return smoother._smooth(sample_of(x, y, weight)).on_grid(grid)

    plain = fit(y, weight)
    assert np.isfinite(plain).all()
    np.testing.assert_array_equal(fit(-y, weight), -plain)
    np.testing.assert_allclose(fit(1e-40 * (y + 100), 1e30 * weight) / 1e-40 - 100, plain, atol=1e-6)
    np.testing.assert_array_equal(fit(np.full(len(x), 0.1), weight), 0.1)


@pytest.mark.parametrize("kind", [[30], [6, 5], (60, 3)], ids=str)
def test_resmoothing_the_data_gives_the_fit(smoother, kind):
    x = design(kind)
    y, grid = noisy(x), grid_of(x, 5)
    smooth = pickle.loads(pickle.dumps(smoother._smooth(sample_of(x, y, np.linspace(1, 3, len(x))))))
    fit = smooth.on_grid(grid)
    np.testing.assert_allclose(smooth.resmoother(grid)(np.stack([y, 5 - y])), [fit, 5 - fit], atol=1e-9)


def test_noise_free_data_are_followed(smoother):
    x = design([40])
    fitted = smoother._smooth(sample_of(x, np.sin(3 * x[:, 0]))).on_grid((x[:, 0],))
    np.testing.assert_allclose(fitted, np.sin(3 * x[:, 0]), atol=0.02)


def test_replicates_say_how_far_to_trust_the_means(smoother):
    x, y = design([8]), np.array([0.0, 1, 1, 3, 3, 3, 6, 6])

    def distance(scatter):
        smooth = smoother._smooth(sample_of(x, y, 5, count=5, scatter=scatter))
        return np.abs(smooth.on_grid((x[:, 0],)) - y).max()

    assert distance(0.01) < 0.3
    assert distance(100.0) > 0.8


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_counts_take_their_variance_from_the_family(smoother, family):
    x, y = design([8]), np.array([0.0, 0.1, 0.1, 0.3, 0.3, 0.3, 0.6, 0.6])

    def fit(trials, **rows):
        return smoother._smooth(sample_of(x, y, trials, family=family, **rows)).on_grid((x[:, 0],))

    np.testing.assert_array_equal(fit(10), fit(10, count=10, scatter=2.0))
    assert np.abs(fit(100_000) - y).max() < 0.03
    assert np.abs(fit(10) - y).max() > 0.08


def test_single_trials_are_smoothed_not_interpolated(smoother):
    x = design((300, 1))
    y = (np.random.default_rng(1).random(300) < 0.2 + 0.6 * x[:, 0]).astype(float)
    grid = (np.linspace(0, 1, 30),)
    fitted = smoother._smooth(sample_of(x, y, family="binomial")).on_grid(grid)
    assert np.sqrt(np.mean((fitted - 0.2 - 0.6 * grid[0]) ** 2)) < 0.08


def test_a_large_sample_is_accurate_in_bounded_memory(smoother):
    x = design((30_000, 2))
    sample, grid = sample_of(x, noisy(x)), grid_of(x, 50)
    tracemalloc.start()
    fitted = smoother._smooth(sample).on_grid(grid)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6
    assert np.std(fitted.ravel() - np.tanh(4 * nodes_of(grid).mean(axis=1) - 2)) < 0.015
