import json
from pathlib import Path

import pandas as pd
import pytest

import monofit as mf

TUMOURS = "dose,n,cases\n0,100,2\n50,100,5\n100,100,30\n150,100,65\n200,100,90\n"
QUANTAL = "dose data.csv --response cases --trials n --increasing dose"
DDT = "dose ddt.csv --response micronucleated --trials cells --increasing ddt,tio2 --log ddt,tio2"


def test_the_command_gives_the_librarys_numbers(run):
    result = run(f"{QUANTAL} --bmr 0.05 --risk added --effect 0.5 --level 0.9 --json", TUMOURS)
    data = pd.read_csv("data.csv")
    model = mf.MonotoneRegressor(family="binomial").fit(data[["dose"]], data.cases / data.n, data.n)
    benchmark, effective = json.loads(result.out)["doses"]
    assert benchmark["bmdl"] == mf.benchmark_dose(model, 0.05, risk="added", level=0.9).bmdl
    assert effective["upper"] == mf.effective_dose(model, level=0.9).upper


def test_each_agent_and_their_contour_are_written(run):
    result = run(f"{DDT} --bmr 0.01 --out out")
    assert "tio2 at ddt = 0: not reached" in result.out
    assert list(pd.read_csv("out/dose.csv").reached) == [True, False]
    assert pd.read_csv("out/contour.csv").bmd_ddt[0] == pytest.approx(pd.read_csv("out/dose.csv").bmd[0])
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index("BMD for 1% extra risk") < page.index("The fitted response")


def test_held_doses_and_mixtures(run):
    (held,) = json.loads(run(f"{DDT} --effect 0.5 --at TiO2=0.1 --json").out)["doses"]
    assert (held["along"], held["at"]) == ("ddt", {"tio2": 0.1})
    for mixture in ("ddt=1,tio2=10", "ddt=0.1 --mixture tio2=1"):
        assert "ddt + tio2 (1:10)" in run(f"{DDT} --target 0.03 --mixture {mixture}").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--effect 50", "0.5 for the ED50"),
        ("--bmr 10", "0.1 for 10%"),
        ("--risk more", "'extra', 'added'"),
        ("--along n", "predictors are"),
        ("--mixture dose=much", "needs a number"),
        ("--effect 0.5 --target 0.5", "not both"),
    ],
)
def test_mistakes_are_named(run, options, message):
    result = run(f"{QUANTAL} {options}", TUMOURS)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
