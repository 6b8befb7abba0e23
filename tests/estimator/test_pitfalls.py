"""Properties that every fit must have, whatever its smoother."""

import tracemalloc
from itertools import product

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor

import monofit as mf
from monofit.exceptions import InputError

SMOOTHERS = ["auto", "kernel", "local_linear", "spline"]
DOSES = np.array(list(product([0, 1, 3, 10, 30], [0, 2, 8, 32])), dtype=float)


def plate(replicates=2, seed=0):
    X = np.repeat(DOSES, replicates, axis=0)
    mean = 100 * (1 - 1 / (1 + X[:, 0] / 5) / (1 + X[:, 1] / 20))
    return X, mean + np.random.default_rng(seed).normal(0, 8, len(X))


def predictions(X, y, weight=None, at=DOSES, **options):
    return mf.MonotoneRegressor(**options).fit(X, y, weight).predict(at)


@pytest.mark.parametrize(
    "smoother",
    [
        mf.Kernel(degree=0, bandwidth=0.2),
        mf.Kernel(degree=2, bandwidth=0.3),
        mf.Spline(n_knots=3, smoothing=0.01),
    ],
)
def test_replicates_equal_their_means_with_summed_weights(smoother):
    counts = np.arange(len(DOSES)) % 3 + 1
    X, y = plate(counts)
    means = np.add.reduceat(y, np.cumsum(counts) - counts) / counts
    np.testing.assert_allclose(
        predictions(X, y, smoother=smoother), predictions(DOSES, means, counts, smoother=smoother)
    )


@pytest.mark.parametrize("smoother", SMOOTHERS)
class TestInvariance:
    def test_zero_weights_equal_dropped_rows(self, smoother):
        X, y = plate()
        weight = np.append(np.ones(len(y)), np.zeros(5))
        padded = mf.MonotoneRegressor(smoother=smoother).fit(np.vstack([X, X[-5:] * 9]), [*y, *y[:5]], weight)
        np.testing.assert_array_equal(padded.predict(DOSES), predictions(X, y, smoother=smoother))
        assert "5 rows of weight zero" in padded.summary()

    def test_dtypes_strides_and_read_only_arrays(self, smoother):
        X, y = plate()
        odd, whole = np.asfortranarray(np.repeat(X, 2, axis=0), dtype=np.float32)[::2], y.astype(int)
        odd.flags.writeable = whole.flags.writeable = False
        expected = predictions(X, whole.astype(float), smoother=smoother)
        np.testing.assert_array_equal(predictions(odd, whole, smoother=smoother), expected)

    def test_shuffled_rows(self, smoother):
        X, y = plate()
        order = np.random.default_rng(0).permutation(len(y))
        expected = predictions(X, y, smoother=smoother)
        np.testing.assert_array_equal(predictions(X[order], y[order], smoother=smoother), expected)

    @pytest.mark.parametrize("scales", ["linear", "log"])
    def test_units_of_doses_responses_and_weights(self, smoother, scales):
        X, y = plate()
        options = {"smoother": smoother, "scales": scales}
        molar = predictions(X * 1e-9, 1e-12 * y + 1e-9, np.full(len(y), 1e7), DOSES * 1e-9, **options)
        np.testing.assert_allclose((molar - 1e-9) * 1e12, predictions(X, y, **options), atol=1e-5)

    def test_a_falling_response_is_the_mirror_image(self, smoother):
        X, y = plate()
        falling = predictions(X, 100 - y, directions=[-1, -1], smoother=smoother, scales="log")
        np.testing.assert_allclose(
            100 - falling, predictions(X, y, smoother=smoother, scales="log"), atol=1e-5
        )

    def test_grouped_trials_equal_single_ones(self, smoother):
        events = np.random.default_rng(0).binomial(10, np.clip(plate(1)[1] / 100, 0, 1))
        single = (np.arange(10) < events[:, None]).ravel()
        options = {"smoother": smoother, "family": "binomial"}
        grouped = predictions(DOSES, events / 10, np.full(len(DOSES), 10), **options)
        np.testing.assert_allclose(
            predictions(np.repeat(DOSES, 10, axis=0), single, **options), grouped, atol=1e-7
        )

    @pytest.mark.parametrize("level", [0.0, 7.3])
    def test_a_constant_response_is_kept(self, smoother, level):
        np.testing.assert_allclose(predictions(DOSES, np.full(len(DOSES), level), smoother=smoother), level)

    def test_nearly_equal_doses(self, smoother):
        X, y = plate()
        nudged = X * (1 + 1e-15 * (np.arange(len(X)) % 2))[:, None]
        options = {"smoother": smoother, "scales": "log", "out_of_range": "raise"}
        np.testing.assert_array_equal(
            predictions(nudged, y, at=nudged, **options)[::2], predictions(X, y, **options)
        )


@pytest.mark.parametrize(
    "smoother", [*SMOOTHERS, mf.Kernel(degree=3), ExtraTreesRegressor(5, random_state=0)]
)
@pytest.mark.parametrize(
    "options",
    [
        {"family": "gaussian", "bounds": (0.3, 0.6), "measure": "uniform"},
        {"family": "binomial", "scales": "log", "grid_size": 7},
        {"family": "poisson", "scales": ["log", "linear", "linear"], "grid_size": [9, 5, 12]},
    ],
)
def test_predictions_are_monotone_and_bounded_under_any_options(smoother, options):
    rng = np.random.default_rng(1)
    X = np.vstack([np.zeros(3), np.ones(3), rng.random((60, 3))])
    y = rng.binomial(5, 0.5 + 0.5 * np.sin(9 * X.sum(axis=1))) / 5
    model = mf.MonotoneRegressor([1, -1, 0], smoother=smoother, **options).fit(X, y, np.full(len(y), 5))
    low = rng.random((2000, 3))
    step = rng.random((2000, 3)) * 10.0 ** rng.integers(-12, 1, (2000, 3))
    before, after = model.predict(low), model.predict(np.clip(low + step * [1, -1, 0], 0, 1))
    assert np.all(after - before >= -1e-12)
    least, most = options.get("bounds", (0, 1 if options["family"] == "binomial" else np.inf))
    assert least <= before.min() <= before.max() <= most


def test_a_free_predictor_may_rise_and_fall():
    X = np.random.default_rng(0).random((300, 2))
    truth = X[:, 0] + np.sin(6 * X[:, 1])
    y = truth + np.random.default_rng(1).normal(0, 0.1, 300)
    assert np.abs(predictions(X, y, at=X, directions=[1, "free"]) - truth).max() < 0.15


def test_nan_in_predict_names_the_column_and_row():
    with pytest.raises(InputError, match=r"'x1' has a missing .* row 1"):
        predictions(*plate(), at=[[1, 2], [1, np.nan]])


def test_memory_does_not_grow_with_rows_times_grid():
    rng = np.random.default_rng(0)
    X = rng.random((300_000, 2))
    truth = X[:, 0] * X[:, 1]
    y = truth + rng.normal(size=len(X))
    tracemalloc.start()
    model = mf.MonotoneRegressor().fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6
    assert np.sqrt(np.mean((model.predict(X) - truth) ** 2)) < 0.01
