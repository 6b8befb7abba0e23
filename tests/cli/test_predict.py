"""`monofit predict`."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import monofit as mf

# log10(dose) minus the rank of age, for doses up to 100.
MODEL = Path(__file__).parents[1] / "files" / "model_v1.json"


def test_the_inputs_columns_come_first_and_no_row_is_lost(run):
    result = run(
        f"predict '{MODEL}' data.csv", "id;AGE;note;Dose\n007;10+;=A1;100\n008;5 - 9;a;\n009;<5;b;0,5\n"
    )
    frame = pd.read_csv(io.StringIO(result.out), dtype={"id": str})
    assert list(frame) == ["id", "AGE", "note", "Dose", "estimate"]
    assert (frame.id.tolist(), frame.note[0]) == (["007", "008", "009"], "'=A1")
    np.testing.assert_allclose(frame.estimate, [0, np.nan, -0.5], atol=1e-9)
    assert "no estimate: line 3" in result.err


def test_a_dose_past_the_range_is_warned_of(run):
    result = run(f"predict '{MODEL}' data.csv --json", "dose,age,estimate\n1000,<5,7\n")
    assert json.loads(result.out) == [
        {"dose": 1000, "age": "<5", "estimate_input": 7, "estimate": pytest.approx(2)}
    ]
    assert "'dose' lie outside its fitted range, 0 to 100" in result.err


def test_a_classifier_fitted_to_an_array_gives_probabilities_in_full(run):
    X = np.arange(8.0)[:, None]
    model = mf.MonotoneClassifier().fit(X, list("aababbbb"))
    mf.save(model, "model.json")
    result = run("predict model.json data.csv --out out.csv", "dose\n0.5\n6\n")
    assert "class b" in result.err
    written = [float(line.split(",")[1]) for line in Path("out.csv").read_text().split()[1:]]
    assert written == model.predict_proba([[0.5], [6]])[:, 1].tolist()


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        (f"'{MODEL}' data.csv", "dose,ages\n1,<5\n", "Did you mean 'ages'"),
        (f"'{MODEL}' data.csv", "dose,age\n1,<5\n1,old\n", "unknown level in line 3"),
        (f"'{MODEL}' data.csv --out data.csv", "dose,age\n1,<5\n", "replace the input"),
        ("data.csv data.csv", "dose,age\n1,<5\n", "not a monofit model"),
    ],
)
def test_a_mistake_gets_a_message_and_status_2(run, command, text, message):
    result = run(f"predict {command}", text)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert Path("data.csv").read_text() == text
