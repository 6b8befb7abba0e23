"""Small fitted models for the tests of plots and reports, each fitted once."""

from functools import cache

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.linear_model import LinearRegression

import monofit as mf

LEVELS = ["$x_$", "_hidden", "低い", "<b>" + "long " * 30]
NAMES = ["$x_$ <b>用量" + " and so on" * 20, "_Доза"]


def axes(projection=None):
    return Figure(figsize=(5, 3.9), dpi=40, layout="constrained").add_subplot(projection=projection)


def linear(X, y, weight=None, **options):
    """A model whose fit is known: least squares, projected."""
    return mf.MonotoneRegressor(smoother=LinearRegression(), **options).fit(X, y, weight)


@cache
def ddt():
    data = mf.datasets.load_ddt_tio2()
    y = (data["micronucleated"] / data["cells"]).rename("micronucleated")
    model = mf.MonotoneRegressor(family="binomial", scales="log").fit(data[["ddt", "tio2"]], y, data["cells"])
    return model, mf.confidence_band(model)


@cache
def hostile():
    rng = np.random.default_rng(0)
    rank, step = np.repeat(np.arange(4), 8), np.tile(np.arange(4), 8)
    columns = [np.array([0, 1e-9, 1e-8, 5e-7])[step], pd.Categorical.from_codes(rank, LEVELS, ordered=True)]
    y = pd.Series(1e-20 * (rank - step + 0.3 * rng.normal(size=32)), name="</title><script>$a^$\x1b")
    model = mf.MonotoneRegressor([-1, 1], scales=["log", "linear"])
    model.fit(pd.DataFrame(dict(zip(NAMES, columns, strict=True))), y)
    return model, mf.confidence_band(model)


@cache
def classifier():
    rng = np.random.default_rng(1)
    X = rng.uniform(size=(200, 2))
    y = pd.Series(np.where(rng.uniform(size=200) < X[:, 0], "Yes", "No"), name="ill")
    model = mf.MonotoneClassifier(smoother="kernel").fit(X, y)
    return model, mf.confidence_band(model)


@cache
def poisson():
    rng = np.random.default_rng(2)
    X, years = rng.uniform(1, 9, size=(60, 3)), rng.uniform(5, 9, size=60)
    model = mf.MonotoneRegressor([1, -1, 0], family="poisson", smoother="kernel", scales="log", grid_size=6)
    return model.fit(X, rng.poisson(years * X[:, 0] / X[:, 1]) / years, years), None


@cache
def ten_predictors():
    X = np.random.default_rng(3).uniform(size=(80, 10))
    return linear(X, X @ np.arange(10), grid_size=2), None


@cache
def flat():
    return linear(np.random.default_rng(4).uniform(size=(12, 2)), np.full(12, 3.0)), None


@cache
def many_rows():
    """One row is an outlier of 100."""
    rng = np.random.default_rng(5)
    X = rng.uniform(size=(50_000, 2))
    return linear(X, X.sum(axis=1) + rng.normal(size=len(X)) + 100 * (np.arange(len(X)) == 7)), None
