import json

import pandas as pd
import pytest

from monofit.simulate import Scenario, rmse_study

OWN = "--design plan.csv --truth risk --increasing dose"


@pytest.fixture
def simulate(run, tmp_path):
    (tmp_path / "plan.csv").write_text("dose,risk,animals\n0,1%,50\n1,5%,50\n3,20%,40\n10,60%,40\n")
    return lambda arguments: run(f"simulate --jobs 1 --replicates 3 {arguments}")


def test_it_prints_and_writes_what_the_library_finds(simulate, tmp_path):
    result = simulate("rmse --function F12,F21 --sigma 0.5 --sigma 1 --seed 4 --out study")
    expected = rmse_study(["F12", "F21"], sigmas=[0.5, 1], n_replicates=3, random_state=4)
    assert result.out == f"{expected!r}\n"
    pd.testing.assert_frame_equal(pd.read_csv("study/rmse.csv"), expected.to_frame())
    assert {path.name for path in (tmp_path / "study").iterdir()} == {
        "rmse.csv",
        "rmse_1d.png",
        "rmse_2d.png",
    }


def test_coverage_takes_the_options_of_the_band(simulate, tmp_path):
    result = simulate("coverage --function F16 --method corrected --simultaneous --level 0.9 --out study")
    assert "simultaneous 90% corrected" in result.out
    assert "mean width" in result.out
    assert (tmp_path / "study/coverage.png").read_bytes().startswith(b"\x89PNG")


def test_a_planned_experiment_comes_from_a_file(simulate):
    result = simulate(f"{OWN} --trials animals --log dose --smoother spline --json")
    options = {"scales": "log", "family": "binomial", "sample_weight": [50, 50, 40, 40]}
    scenario = Scenario("risk", [0.01, 0.05, 0.2, 0.6], [0, 1, 3, 10], **options)
    expected = rmse_study(scenario, smoothers="spline", n_replicates=3, random_state=0).to_frame()
    (row,) = json.loads(result.out)["table"]
    assert row["rmse"] == pytest.approx(expected["rmse"].item())
    assert row["sigma"] is None


def test_the_design_is_never_overwritten(simulate, tmp_path):
    before = (tmp_path / "plan.csv").rename("rmse.csv").read_text()
    result = simulate("--design rmse.csv --truth risk --increasing dose --sigma 1 --out .")
    assert result.status == 2
    assert (tmp_path / "rmse.csv").read_text() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--function F99", "F11"),
        ("--sigma half", "--sigma"),
        ("--smoother loess", "--smoother"),
        ("rmse --simultaneous", "simulate coverage"),
        ("coverage --sigma 1,2", "one --sigma"),
        ("--design plan.csv", "--truth"),
        ("--out plan.csv", "folder"),
        (OWN, "--sigma"),
        (f"{OWN} --trials animals --sigma 1", "Leave out --sigma"),
        ("--design plan.csv --truth rsk --increasing dose", "Did you mean 'risk'"),
    ],
)
def test_a_mistake_gets_a_message_and_status_2(simulate, arguments, message):
    result = simulate(arguments)
    assert result.status == 2
    assert message in result.err
