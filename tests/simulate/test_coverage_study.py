from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config

from monofit import Spline
from monofit.exceptions import InputError
from monofit.simulate import PAPER, Scenario, coverage_study

QUICK = {"n_replicates": 6, "n_resamples": 200, "random_state": 0}


def test_the_default_study_has_the_papers_68_points():
    study = coverage_study(**QUICK | {"n_replicates": 2})
    table = study.to_frame()
    assert len(table) == table["paper_coverage"].count() == 68
    assert table.query("scenario == 'F21' and x1 == 0 and x2 == 1")["paper_coverage"].item() == 0.689
    assert "pointwise 95% percentile intervals, kernel smoother, sigma 1" in repr(study)


def test_a_straight_line_has_the_coverage_and_width_of_theory():
    line = replace(PAPER["F14"], points=[5.05, 10])
    options = QUICK | {
        "n_replicates": 250,
        "smoother": Spline(n_knots=0, smoothing=np.inf),
        "level": 0.8,
        "sigma": 0.5,
    }
    table = coverage_study(line, **options).to_frame()
    error = 0.5 * np.sqrt(1 / 100 + (table["x1"] - 5.05) ** 2 / (100 * np.var(line.design)))
    np.testing.assert_allclose(table["width"], 2 * 1.2816 * error, rtol=0.05)
    np.testing.assert_allclose(table["coverage"], 0.8, atol=0.08)
    assert 0.4 < table["whole_coverage"].iloc[0] < table["coverage"].min()


def test_other_intervals_are_not_set_beside_the_paper():
    assert coverage_study("F12", level=0.9, **QUICK).to_frame()["paper_coverage"].isna().all()


def test_workers_change_nothing():
    with parallel_config("threading"):
        parallel = coverage_study("F16", n_jobs=2, **QUICK).to_frame()
    pd.testing.assert_frame_equal(parallel, coverage_study("F16", **QUICK).to_frame(), check_exact=True)


def test_points_are_matched_by_name():
    design = pd.DataFrame([[a, b] for a in range(4) for b in (0, 10, 20)], columns=["a", "b"])
    scenario = Scenario("own", lambda a, b: a + b, design, points={"b": [15], "a": [1]})
    assert coverage_study(scenario, **QUICK).to_frame()[["a", "b"]].to_numpy().tolist() == [[1, 15]]


def test_a_truth_given_by_row_is_checked_at_the_distinct_points():
    scenario = Scenario(
        "own", [0.5, 0.1, 0.1, 0.2], {"dose": [9, 0, 0, 3]}, family="binomial", sample_weight=40
    )
    assert coverage_study(scenario, **QUICK).to_frame()["dose"].tolist() == [0, 3, 9]


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (replace(PAPER["F12"], points=[11]), {}, "within the design"),
        (replace(PAPER["F21"], points=[0.5]), {}, "must have the columns"),
        (Scenario("a", [1, 2, 3], [1, 2, 3], points=[2]), {}, "must be a function"),
        (Scenario("a", [1, 2, 3], {"width": [1, 2, 3]}), {}, "Rename"),
        ("F12", {"sigma": [1, 2]}, "one sigma"),
        ("F12", {"level": 95}, "level"),
        ("F12", {"method": "bca"}, "method"),
    ],
)
def test_mistakes_are_named(scenario, options, message):
    with pytest.raises(InputError, match=message):
        coverage_study(scenario, **QUICK | options)
