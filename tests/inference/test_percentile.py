import gc
import itertools
import signal
import threading
import tracemalloc

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

import monofit as mf
from monofit._inference import percentile
from monofit._inference.resampling import resampler


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(percentile, "_BATCH_VALUES", 2**16)


def fitted(p=1, **options):
    rng = np.random.default_rng(0)
    X = rng.random((40, p))
    y = X.sum(axis=1) ** 2 + rng.normal(0, 0.3, 40)
    return X, y, mf.MonotoneRegressor(**options).fit(X, y)


def edges(model, **options):
    band = mf.confidence_band(model, method="percentile", random_state=1, **options)
    return np.array([band.lower.values, band.upper.values])


@pytest.mark.parametrize(
    "smoother", [mf.Kernel(degree=0, bandwidth=0.1), mf.Spline(n_knots=4, smoothing=0.01), LinearRegression()]
)
def test_it_agrees_with_the_papers_steps_done_one_refit_at_a_time(smoother):
    X, y, model = fitted(smoother=smoother, grid_size=30)
    mean, rng = model.predict(X), np.random.default_rng(2)
    residuals = y - mean - np.mean(y - mean)
    refit = mf.MonotoneRegressor(smoother=smoother, grid_size=30)
    surfaces = [refit.fit(X, mean + rng.choice(residuals, len(y))).surface_.values for _ in range(300)]
    low, high = np.quantile(surfaces, [0.1, 0.9], axis=0)
    expected = np.minimum(low, model.surface_.values), np.maximum(high, model.surface_.values)
    assert np.abs(edges(model, level=0.8, n_resamples=600) - expected).max() < 0.2 * np.max(high - low)


def test_the_default_smoother_resamples_like_least_squares_on_a_line():
    x = np.linspace(0, 1, 200)
    y = 5 * x + np.random.default_rng(0).normal(size=200)
    band = mf.confidence_band(mf.MonotoneRegressor().fit(x[:, None], y), method="percentile", random_state=0)
    assert (band.upper(0.5) - band.lower(0.5))[0] == pytest.approx(2 * 1.96 / np.sqrt(200), rel=0.25)


def test_percentiles_from_tails_equal_numpys(monkeypatch):
    values = np.random.default_rng(0).normal(size=(1003, 17))
    monkeypatch.setattr(percentile, "_STORED_VALUES", 1)
    tails = percentile._Tails(lambda start, count: values[start : start + count], 1003, 1002 * 0.025, 8)
    result = tails.percentiles(range(3, 12), map, lambda steps: None)
    np.testing.assert_allclose(result, np.quantile(values[:, 3:12], [0.025, 0.975], axis=0))


def test_threads_and_a_small_store_change_nothing(monkeypatch):
    model = fitted(2)[2]
    expected = edges(model, n_resamples=700)
    np.testing.assert_array_equal(edges(model, n_resamples=700, n_jobs=3), expected)
    monkeypatch.setattr(percentile, "_STORED_VALUES", 70_000)
    tracemalloc.start()
    np.testing.assert_array_equal(edges(model, n_resamples=700), expected)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 700 * model.surface_.values.nbytes * 0.7


@pytest.mark.parametrize(("family", "variance"), [("binomial", 0.3 * 0.7), ("poisson", 0.3)])
def test_counts_are_drawn_from_their_own_family(family, variance):
    trials = np.array([10, 40, 160])
    model = mf.MonotoneRegressor(family=family).fit([[0], [1], [2]], [0.3] * 3, trials)
    draws = resampler(model._fit, np.full(3, 0.3))(20_000, np.random.default_rng(0))
    np.testing.assert_allclose(draws.var(axis=0), variance / trials, rtol=0.05)
    np.testing.assert_allclose(draws * trials, np.rint(draws * trials), atol=1e-9)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_interrupt_drops_the_remaining_resamples(monkeypatch, n_jobs):
    model, batches, original = fitted(2)[2], itertools.count(), percentile._Tails._fill

    def fill(self, *arguments):
        if next(batches) == 2:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return original(self, *arguments)

    monkeypatch.setattr(percentile._Tails, "_fill", fill)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    # An interrupt that arrives in a garbage collector's callback, such as Hypothesis has, is lost.
    gc.disable()
    try:
        with pytest.raises(KeyboardInterrupt):
            edges(model, n_resamples=9000, n_jobs=n_jobs)
    finally:
        gc.enable()
        signal.signal(signal.SIGINT, previous)
    assert next(batches) < 50
