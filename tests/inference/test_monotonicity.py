from itertools import product

import numpy as np
import pandas as pd
import pytest

import monofit as mf
from monofit._inference.contrasts import contrasts
from monofit.exceptions import InputError

LATTICE = np.array(list(product(np.linspace(0, 1, 15), repeat=2)))


def result_for(X, y, weight=None, **options):
    return mf.monotonicity_test(mf.MonotoneRegressor(**options).fit(X, y, weight), random_state=0)


def dip(x):
    return x - 0.45 * np.exp(-50 * (x - 0.5) ** 2)


def noise(n, sd, seed=0):
    return np.random.default_rng(seed).normal(0, sd, n)


def test_no_contrast_of_a_monotone_function_is_positive():
    rng = np.random.default_rng(0)
    x = rng.random((150, 1)) + 0.3 * rng.normal(size=(150, 3))
    values = np.floor(3 * x[:, 0]) - np.exp(4 * x[:, 1]) + (x[:, 2] > 0.5)
    groups = list(contrasts(x, np.ones(150), (1, -1, 1)))
    assert {pairs.axis for pairs in groups} == {0, 1, 2}
    assert max((pairs.sums @ (values[pairs.low] - values[pairs.high])).max() for pairs in groups) <= 0


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_a_flat_truth_is_rarely_rejected(family):
    rng, X, pvalues = np.random.default_rng(0), np.array(list(product(range(5), repeat=2))), []
    for _ in range(120):
        y = rng.normal(size=25) if family == "gaussian" else rng.binomial(100, 0.03, 25) / 100
        pvalues.append(result_for(X, y, np.full(25, 100), family=family, grid_size=5).pvalue)
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.09
    assert np.mean(np.array(pvalues) <= 0.5) >= 0.25


def test_a_dip_is_found_and_located():
    frame = pd.DataFrame(LATTICE, columns=["fine", "dips"])
    result = result_for(frame, frame["fine"] + dip(frame["dips"]) + noise(225, 0.07))
    assert result.pvalue < 0.01
    assert (result.predictor, result.wrong_way) == ("dips", ())
    assert 0.1 < result.region["dips"][0] < result.region["dips"][1] < 0.6
    assert -0.3 < result.change < -0.1
    assert "falls by about" in str(result)
    assert result.to_frame()["pvalue"].item() == result.pvalue


def test_a_falling_response_gets_the_mirror_image():
    y = dip(LATTICE[:, 0]) + noise(225, 0.07)
    rising, falling = result_for(LATTICE, y), result_for(LATTICE, -y, directions=[-1, -1])
    assert falling.statistic == pytest.approx(rising.statistic)
    assert falling.change == pytest.approx(-rising.change)


def test_a_direction_the_wrong_way_round_is_named():
    X = np.random.default_rng(1).random((120, 2))
    result = result_for(X, X[:, 0] - X[:, 1] + noise(120, 0.1))
    assert result.wrong_way == ("x1",)
    assert "x1 seems to be given the wrong way round" in str(result)


def test_a_strong_free_predictor_raises_no_alarm():
    X = np.random.default_rng(1).random((200, 2))
    assert result_for(X, 3 * np.sin(6 * X[:, 1]) + noise(200, 0.1), directions=[1, 0]).pvalue > 0.05


@pytest.mark.parametrize(("truth", "rejected"), [(dip, True), (lambda x: np.floor(3 * x), False)])
def test_a_large_sample_is_pooled(truth, rejected):
    X = np.random.default_rng(1).random((20_000, 2))
    assert (result_for(X, truth(X[:, 0]) + noise(20_000, 0.3)).pvalue <= 0.05) == rejected


def test_designs_with_nothing_to_test_are_refused():
    x = np.linspace(0, 1, 12)
    with pytest.raises(InputError, match="Every predictor is free"):
        result_for(x[:, None], x, directions=[0])
    with pytest.raises(InputError, match="No design point lies above another"):
        result_for(np.column_stack([x, 1 - x]), x + noise(12, 0.1))
