import json
from pathlib import Path

import pandas as pd
import pytest

FIT = "data.csv --response y --increasing x --by name"


def blocks(slopes):
    rows = [f"{name},{x},{slope * x + (x * 7) % 3 / 10}" for name, slope in slopes.items() for x in range(8)]
    return "\n".join(["name,x,y", *rows, ""])


def test_one_ranked_table_with_a_failure_in_its_row(run):
    result = run(f"fit {FIT} --out out --reports 0", blocks({"low": 1, "high": 5}) + "lone,1,1\n")
    table = pd.read_csv("out/screen.csv")
    assert result.status == 0
    assert list(table.name) == ["high", "low", "lone"]
    assert "Too few rows" in table.error[2]
    assert "name=lone: This block failed" in result.err
    assert "2 are significant at a false discovery rate of 5%, and 1 failed" in result.out
    assert pd.read_csv("out/fit.csv").groupby("name").estimate.max().round().to_dict() == {
        "high": 35,
        "low": 7,
    }


def test_a_bad_cell_fails_its_own_block_alone(run):
    result = run(f"fit {FIT} --json", blocks({"a": 1, "b": 5, "c": 2}) + "b,3,oops\n")
    errors = {row["name"]: row["error"] for row in json.loads(result.out)["ranking"]}
    assert "'oops' on line 26" in errors.pop("b")
    assert errors == {"a": "", "c": ""}


def test_a_row_matches_the_block_alone(run):
    text = blocks({"a": 1, "b": 5})
    (row, _) = json.loads(run(f"dose {FIT} --risk added --bmr 4 --json", text).out)["ranking"]
    alone = run("dose data.csv --response y --increasing x --where name=b --risk added --bmr 4 --json")
    assert row["bmdl"] == json.loads(alone.out)["doses"][0]["bmdl"]


def test_a_second_run_resumes_and_drops_outdated_reports(run):
    command = f"fit {FIT} --out out --reports 1"
    first = run(command, blocks({"a": 1, "b": 5}))
    written = Path("out/block-b/report.html").stat().st_mtime_ns
    again = run(command)
    assert "2 of 2 blocks are finished" in again.err
    assert again.out == first.out
    assert Path("out/block-b/report.html").stat().st_mtime_ns == written
    assert 'href="block-b/report.html"' in Path("out/index.html").read_text(encoding="utf-8")

    changed = run(f"{command} --reports 0", blocks({"a": 1, "b": 0.5}))
    assert "1 of 2 blocks are finished" in changed.err
    assert "have changed" in changed.err
    assert not Path("out/block-b").exists()
    assert "Resuming" not in run(f"{command} --reports 0 --smoother kernel").err


def test_labels_stay_text(run):
    run(f"fit {FIT} --out out --reports 1", blocks({"../<b>x": 2, "=1+1": 1}))
    assert "<b>x" not in Path("out/index.html").read_text(encoding="utf-8")
    assert "'=1+1" in Path("out/screen.csv").read_text()
    assert [path.parent.parent.name for path in Path().rglob("report.html")] == ["out"]


def test_synergyfinder_blocks_need_no_column_options(run):
    rows = [
        f"{k},A,B,{a},{b},{8 * a + 6 * b - 0.48 * a * b + k * (a * b > 0) + (7 * a + 5 * b) % 3}"
        for k in (0, 20)
        for a in range(5)
        for b in range(5)
    ]
    text = "\n".join(["block_id,drug1,drug2,conc1,conc2,response", *rows])
    ranking = json.loads(run("synergy data.csv --readout inhibition --json", text).out)["ranking"]
    assert [row["block_id"] for row in ranking] == ["20", "0"]
    assert ranking[0]["score"] == pytest.approx(20, abs=3)
    assert ranking[0]["qvalue"] < 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--log y", "No block could be analysed"),
        ("--by nam", "Did you mean 'name'"),
        ("--jobs 0", "number of processes"),
        ("--scheduler nonsense://", "No Dask scheduler"),
    ],
)
def test_mistakes_are_named(run, options, message):
    result = run(f"fit {FIT} {options}", blocks({"a": 1, "b": 5}))
    assert (result.status, result.out) == (2, "")
    assert message in result.err
