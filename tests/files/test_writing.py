"""Outputs are whole, spare the input, and hold only text where the user wrote text."""

import csv
import io
import os
import re

import pandas as pd
import pytest

from monofit._files.writing import csv_file, csv_text, safe_name, write_files
from monofit.exceptions import InputError


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_midway_leaves_every_old_file(failure, tmp_path, monkeypatch):
    write_files({tmp_path / "a": "old", tmp_path / "b": b"old"})
    outcomes = iter([None, failure])

    def fail_second_time(descriptor):
        if error := next(outcomes):
            raise error

    monkeypatch.setattr(os, "fsync", fail_second_time)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_files({tmp_path / "a": "new", tmp_path / "b": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}


@pytest.mark.parametrize("name", ["data.csv", "sub/../data.csv", "link.csv"])
def test_the_input_is_never_replaced(name, tmp_path):
    data = tmp_path / "data.csv"
    write_files({data: "input", tmp_path / "sub" / "other": ""})
    (tmp_path / "link.csv").symlink_to(data)
    with pytest.raises(InputError, match="replace the input"):
        write_files({tmp_path / "first": "x", tmp_path / name: "x"}, inputs=[data])
    assert data.read_text() == "input"
    assert not (tmp_path / "first").exists()


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    write_files({tmp_path / "a": "old"})
    (tmp_path / "a").chmod(0o600)
    write_files({tmp_path / "a": "new"})
    assert ((tmp_path / "a").read_text(), (tmp_path / "a").stat().st_mode & 0o777) == ("new", 0o600)


def test_places_that_cannot_be_written(tmp_path):
    write_files({tmp_path / "file": ""})
    for path in (tmp_path, tmp_path / "file" / "below"):
        with pytest.raises(InputError, match="Cannot write"):
            write_files({path: ""})


def test_text_is_no_formula_and_numbers_are_exact():
    frame = pd.DataFrame(
        {
            "=1+1": ["=A1", "+x", "-5", None],
            "band": pd.Categorical(["@a", "-5-0", "a;=b", "\x1b[31m"]),
            "y": [-0.1, 1 / 3, 1e-300, float("nan")],
        }
    )
    assert list(csv.reader(io.StringIO(csv_text(frame)))) == [
        ["'=1+1", "band", "y"],
        ["'=A1", "'@a", "-0.1"],
        ["'+x", "'-5-0", repr(1 / 3)],
        ["-5", "a;'=b", "1e-300"],
        ["", "\\x1b[31m", ""],
    ]


def test_only_files_that_need_it_get_a_byte_order_mark():
    assert csv_file(pd.DataFrame({"µM": [1]})) == "\ufeffµM\n1\n"
    assert csv_file(pd.DataFrame({"uM": [1]})) == "uM\n1\n"


def test_safe_names_are_plain_and_distinct():
    labels = [
        "../x",
        "x",
        "X",
        "a/b",
        "a\\b",
        "a b",
        "",
        ".",
        "..",
        "con",
        "-rf",
        "x" * 300,
        "x" * 301,
        "<b>",
    ]
    names = [safe_name(label) for label in labels]
    assert len({name.casefold() for name in names}) == len(labels)
    assert all(re.fullmatch(r"\w[\w-]{0,60}", name) and name != "con" for name in names)
    assert safe_name(12) == "12"
