from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from scipy.special import gamma

from monofit import Kernel, Spline
from monofit._progress import listening
from monofit.exceptions import DataWarning, InputError
from monofit.simulate import PAPER, Scenario, rmse_study

DOSES = {"dose": [0.0, 1, 3, 10, 30]}


def table(scenarios, **options):
    defaults = {"smoothers": "kernel", "sigmas": 0.5, "n_replicates": 6, "random_state": 0}
    return rmse_study(scenarios, **defaults | options).to_frame()


@pytest.mark.parametrize(
    ("name", "point", "value"),
    [
        ("F11", [4], 3),
        ("F12", [np.pi / 2], 0.16 * np.pi + 0.32),
        ("F13", [8], 3),
        ("F13", [8.1], 6),
        ("F14", [10], 3),
        ("F15", [10], 3.0128305),
        ("F16", [5.5], 2.1931757),
        ("F17", [0], 2.9994001),
        ("F18", [2.54], 2.5240342),
        ("F18", [7.9], 5.5240342),
        ("F21", [0.25, 0.9], 0.5),
        ("F22", [0.2, 0.6], 0.4),
        ("F23", [0.7, 0.6], 0.6),
        ("F24", [0.5, 0.5], 0.25),
        ("F24", [0.2, 1], 0.8),
        ("F25", [0.2, 1], 0.3),
        ("F25", [0.6, 0.6], 0.8),
        ("F26", [0.4, 1], 0.8),
        ("F26", [0.2, 0.2], 0),
        ("F31", [1, 0.5, 0.5], 0.3),
        ("F32", [1, 0.5, 0.4], 0.1),
        ("F33", [1, 0.5, 0.4], 0.4),
        ("F34", [0.2, 0.3, 0.5], 0.7310586),
        ("F35", [1, 0.25, 0.5], 1.1616700),
    ],
)
def test_the_functions_are_the_papers(name, point, value):
    assert PAPER[name].truth(*np.array(point)) == pytest.approx(value)


@pytest.mark.filterwarnings("error")
def test_the_papers_errors_are_matched():
    study = rmse_study(sigmas=0.5, n_replicates=20, random_state=1)
    rows = study.to_frame()
    assert len(rows) == 19 * 2
    assert {len(scenario.design) for scenario in PAPER.values()} == {100}
    ratios = np.log(rows["rmse"] / rows["paper_rmse"]).groupby([rows["predictors"], rows["smoother"]]).mean()
    assert np.exp(ratios).max() <= 1.05
    assert rows["rmse"].mean() < rows["initial_rmse"].mean()
    assert repr(study).count("geometric mean") == 3


def test_the_error_of_a_straight_line_is_that_of_theory():
    """Its fit has two degrees of freedom, so RMSE is sigma / sqrt(n w) times a chi variable."""
    line = replace(PAPER["F14"], sample_weight=4)
    row = table(line, smoothers=Spline(n_knots=0, smoothing=np.inf), sigmas=2, n_replicates=300).iloc[0]
    mean = np.sqrt(2) * gamma(1.5)
    assert row["rmse"] == pytest.approx(0.1 * mean, abs=3 * row["se"])
    assert row["se"] == pytest.approx(0.1 * np.sqrt((2 - mean**2) / 300), rel=0.15)


@pytest.mark.parametrize(("family", "variance"), [("binomial", 0.3 * 0.7), ("poisson", 0.3)])
def test_counts_are_drawn_from_their_family(family, variance):
    flat = Scenario("flat", 0.3, np.arange(100), family=family, sample_weight=50)
    (row,) = table(flat, smoothers=Kernel(bandwidth=1e-3), sigmas=[1, 2], n_replicates=30).itertuples()
    assert row.initial_rmse == pytest.approx(np.sqrt(variance / 50), rel=0.05)
    assert np.isnan(row.sigma)


def test_a_row_depends_on_the_seed_alone():
    whole = table(["F21", "F12"], smoothers=["spline", "kernel"], sigmas=[0.2, 0.5])
    pd.testing.assert_frame_equal(table("f12"), whole.tail(1).reset_index(drop=True), check_exact=True)
    assert table("F12", random_state=1)["rmse"].item() != table("F12")["rmse"].item()


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_workers_change_nothing(backend):
    own = Scenario("own", lambda dose: -np.log1p(dose), DOSES, directions=-1, scales="log")
    with parallel_config(backend):
        parallel = table(own, n_replicates=12, n_jobs=2)
    pd.testing.assert_frame_equal(parallel, table(own, n_replicates=12), check_exact=True)


def test_progress_counts_every_fit():
    steps = []

    @contextmanager
    def listener(description, total):
        steps.append(-total)
        yield steps.append

    with listening(listener):
        table("F11", sigmas=[0, 1], n_replicates=7)
    assert steps[0] == -14
    assert sum(steps) == 0


def test_another_design_is_not_set_beside_the_paper():
    assert table("F12")["paper_rmse"].item() == 0.1228
    assert table(replace(PAPER["F12"], design=np.arange(10)))["paper_rmse"].isna().all()


def test_a_truth_against_the_directions_gets_a_warning():
    with pytest.warns(DataWarning, match="not monotone"):
        table(Scenario("falling", lambda dose: -dose, DOSES))


@pytest.mark.parametrize(
    ("scenarios", "options", "message"),
    [
        ("F19", {}, "F11"),
        ([], {}, "at least one"),
        (["F11", "F11"], {}, "name of its own"),
        (np.sqrt, {}, "Scenario"),
        ("F11", {"sigmas": -1}, "negative"),
        ("F11", {"sigmas": [np.nan]}, "sigmas"),
        ("F11", {"n_replicates": 1}, "n_replicates"),
        ("F11", {"n_replicates": 10**9}, "limit"),
        ("F11", {"smoothers": "loess"}, "smoother"),
        ("F11", {"smoothers": []}, "smoothers"),
        ("F11", {"n_jobs": 0}, "n_jobs"),
        ("F11", {"random_state": -1}, "random_state"),
        (Scenario("a", lambda x, z: x, DOSES), {}, "one array for each"),
        (Scenario("a", [1, 2], DOSES), {}, "5 rows"),
        (Scenario("a", [1, 2, 3, np.nan, 5], DOSES), {}, "NaN"),
        (Scenario("a", [1, 2, 3, 4], [0, 0, 1, 2]), {}, "differs between rows"),
        (Scenario("a", lambda x: x, DOSES, family="binomial"), {}, "probability"),
        (Scenario("a", 0.5, DOSES, family="binomial", sample_weight=2.5), {}, "whole numbers"),
        (Scenario("a", 0.5, DOSES, sample_weight=0), {}, "not positive"),
    ],
)
def test_mistakes_are_named(scenarios, options, message):
    with pytest.raises(InputError, match=message):
        table(scenarios, **options)
