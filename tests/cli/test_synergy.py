import json
from pathlib import Path

import pandas as pd
import pytest
from synergy_cases import noise, patch, plate

import monofit as mf

X, BLISS = plate("bliss")
Y = BLISS + patch(X, 30) + noise(36, sd=2)


def synergyfinder(y, drug="Alpha"):
    columns = {"block_id": 1, "drug1": drug, "drug2": "Beta", "conc1": X["a"], "conc2": X["b"], "response": y}
    return pd.DataFrame({**columns, "conc_unit": "uM"}).to_csv(index=False)


def test_a_synergyfinder_file_needs_only_its_readout(run):
    outcome = run("synergy data.csv --readout inhibition", synergyfinder(Y))
    assert (outcome.status, outcome.err) == (0, "")
    for text in (
        "taken as inhibition",
        "Synergy: the combination",
        "from raw cell means",
        "within Alpha (uM)",
    ):
        assert text in outcome.out
    refused = run("synergy data.csv")
    assert refused.status == 2
    assert "--readout" in refused.err


def test_json_agrees_with_the_library_for_viability_as_a_fraction(run):
    command = "synergy data.csv --response alive --decreasing a,b --full-effect 1 --reference HSA --json"
    found = json.loads(run(command, X.assign(alive=1 - Y / 100).to_csv(index=False)).out)
    expected = mf.synergy(mf.MonotoneRegressor().fit(X, Y), "hsa", random_state=0)
    for name in ("score", "lower", "upper", "raw_score"):
        assert 100 * found[name] == pytest.approx(getattr(expected, name), abs=1e-3)
    assert (found["readout"], found["monotone"], len(found["wells"])) == ("viability", True, 25)


@pytest.mark.parametrize(("y", "remedy"), [(100 - Y, "--readout viability"), (Y / 100, "--full-effect 1")])
def test_data_that_disagree_get_a_warning(run, y, remedy):
    outcome = run("synergy data.csv --readout inhibition", synergyfinder(y))
    assert outcome.status == 0
    assert remedy in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--increasing a,b --readout viability", "--decreasing"),
        ("--increasing a,b --full-effect 0", "--full-effect must be above 0"),
        ("--increasing a,b --where a=1 --where a=3", "Single-agent wells are missing for 'b'"),
    ],
)
def test_mistakes(run, options, message):
    outcome = run(f"synergy data.csv --response y {options}", X.assign(y=Y).to_csv(index=False))
    assert outcome.status == 2
    assert message in outcome.err


def test_files_and_report(run):
    assert run("synergy data.csv --readout inhibition --out out", synergyfinder(Y, "<b>$x_")).status == 0
    score, wells = pd.read_csv("out/score.csv"), pd.read_csv("out/synergy.csv")
    assert wells["excess"].mean() == pytest.approx(score["score"].item(), rel=1e-4)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index("Synergy: the combination") < page.index("<img") < page.index("The fitted response")
    assert "&lt;b&gt;$x_" in page
    assert "<b>" not in page
