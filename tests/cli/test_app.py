"""What all commands share: help, light imports, warnings and progress."""

import io
import os
import subprocess
import sys

import pytest

from monofit import _progress
from monofit._cli import app, terminal


def python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments],
        capture_output=True,
        encoding="utf-8",
        check=True,
        env=os.environ | environment,
    )


def imported(result):
    return {line.split("|")[-1].strip().split(".")[0] for line in result.stderr.splitlines()}


@pytest.mark.parametrize("name", [command.callback.__name__ for command in app.registered_commands])
def test_each_commands_help_has_an_example(run, name):
    result = run(f"{name} --help")
    assert result.status == 0
    assert f"monofit {name} " in result.out.partition("Example")[2]


def test_help_loads_nothing_heavy():
    modules = imported(python("-X", "importtime", "-m", "monofit", "fit", "--help"))
    assert "typer" in modules
    assert not modules & {"numba", "numpy", "pandas", "sklearn", "matplotlib"}


def test_a_fit_in_an_ascii_locale_prints_its_names_and_draws_nothing(tmp_path):
    (tmp_path / "a.csv").write_text("x (µM),y\n0,1\n1,2.1\n2,2.9\n3,4\n4,5.2\n", encoding="utf-8")
    command = ["fit", str(tmp_path / "a.csv"), "--response", "y", "--increasing", "x"]
    result = python("-X", "importtime", "-m", "monofit", *command, PYTHONIOENCODING="ascii:strict")
    assert "M)" in result.stdout
    assert "matplotlib" not in imported(result)


def test_away_from_a_terminal_only_compilation_is_mentioned(capsys):
    with terminal.reporting():
        for description in ("Resampling", "Compiling the projection", "Compiling the projection"):
            with _progress.task(description, 2) as advance:
                advance(2)
    assert capsys.readouterr() == ("", "Compiling the projection...\n")


def test_a_terminal_gets_a_bar_for_each_task(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.reporting(), _progress.task("Blocks [red]", 4) as advance:
        advance(1)
        with _progress.task("Resampling", 10):
            terminal.tell("a remark")
    assert all(text in screen.getvalue() for text in ("Blocks [red]", "25%", "Resampling", "a remark"))
