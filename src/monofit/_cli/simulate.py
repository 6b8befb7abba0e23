"""`monofit simulate`."""

from dataclasses import dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monofit._cli import terminal
from monofit._cli.options import AsJson, Family, ModelOptions, ReadOptions, output_option
from monofit.exceptions import InputError

if TYPE_CHECKING:
    from monofit.simulate import CoverageStudy, RMSEStudy, Scenario


class Study(StrEnum):
    rmse = "rmse"
    coverage = "coverage"


def _option(panel: str, help: str, metavar: str | None = None, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel, **settings)


_STUDY, _BAND, _OWN = "The study", "Coverage", "Your own experiment"
_List = list[str] | None


@dataclass(frozen=True, kw_only=True)
class BandOptions:
    """The band whose coverage is measured."""

    method: Annotated[str | None, _option(_BAND, "percentile (the default here) or corrected.", "NAME")] = (
        None
    )
    level: Annotated[float | None, _option(_BAND, "The confidence level; 0.95 by default.", "P")] = None
    simultaneous: Annotated[bool, _option(_BAND, "A band for the whole surface.", None, "--simultaneous")] = (
        False
    )
    resamples: Annotated[int | None, _option(_BAND, "For each band; 2,000 by default.", "N", min=1)] = None


@dataclass(frozen=True, kw_only=True)
class DesignOptions:
    """A planned experiment in a file."""

    design: Annotated[str | None, _option(_OWN, "A table with a row for each observation.", "FILE")] = None
    truth: Annotated[str | None, _option(_OWN, "Its column of true means or probabilities.", "COL")] = None
    increasing: Annotated[_List, _option(_OWN, "Predictors that raise the mean.", "COLS")] = None
    decreasing: Annotated[_List, _option(_OWN, "Predictors that lower the mean.", "COLS")] = None
    free: Annotated[_List, _option(_OWN, "Predictors that may do either.", "COLS")] = None
    log: Annotated[_List, _option(_OWN, "Predictors on a log scale.", "COLS")] = None
    trials: Annotated[str | None, _option(_OWN, "Binomial trials, or Poisson exposure.", "COL")] = None
    weights: Annotated[str | None, _option(_OWN, "How many observations each row is the mean of.", "COL")] = (
        None
    )
    family: Annotated[Family | None, _option(_OWN, "gaussian, binomial or poisson.", "NAME")] = None

    def scenario(self, reading: ReadOptions) -> "Scenario":
        from monofit._cli.problem import prepare
        from monofit.simulate import Scenario

        if not (self.design and self.truth):
            raise InputError("Your own experiment needs both --design FILE and --truth COL.")
        if self.trials and (self.weights or self.family == Family.gaussian):
            raise InputError("--trials is for counts, and --weights for Gaussian responses. Give one.")
        family = self.family or (Family.binomial if self.trials else Family.gaussian)
        table = reading.read(self.design)
        roles = {name: getattr(self, name) for name in ("increasing", "decreasing", "free", "log")}
        # Read as plain numbers, because the truth is a mean and never a count of events.
        columns = ModelOptions(
            response=self.truth, weights=self.trials or self.weights, family=Family.gaussian, **roles
        )
        problem = prepare(table, columns)
        for note in table.notes_on([*problem.X, problem.y.name]):
            terminal.tell(note)
        percent = table.columns[problem.y.name].unit == "%" or problem.y.name.endswith(("(%)", "[%]"))
        return Scenario(
            problem.y.name,
            problem.y / 100 if percent and family == Family.binomial else problem.y,
            problem.X,
            directions=problem.settings["directions"],
            scales=problem.settings["scales"],
            family=str(family),
            sample_weight=problem.sample_weight,
        )


def simulate(
    study: Annotated[
        Study,
        typer.Argument(metavar="STUDY", help="rmse for the error of the fit, or coverage for intervals."),
    ] = Study.rmse,
    *,
    function: Annotated[_List, _option(_STUDY, "Some of the paper's functions, F11 to F35.", "NAMES")] = None,
    smoother: Annotated[_List, _option(_STUDY, "kernel, spline, local_linear or auto.", "NAMES")] = None,
    sigma: Annotated[_List, _option(_STUDY, "Standard deviations of the noise.", "NUMBERS")] = None,
    replicates: Annotated[
        int | None, _option(_STUDY, "Data sets: 50 for rmse and 2,000 for coverage by default.", "N", min=2)
    ] = None,
    measure: Annotated[
        str, _option(_STUDY, "Weights of the projection: uniform or data.", "NAME")
    ] = "uniform",
    band: BandOptions,
    own: DesignOptions,
    seed: Annotated[int, output_option("The seed of the simulation.", "N", min=0)] = 0,
    jobs: Annotated[int, output_option("Processes; -1 for one on each core.", "N")] = -1,
    out: Annotated[Path | None, output_option("Write the full table and the figures here.", "DIR")] = None,
    as_json: AsJson = False,
    reading: ReadOptions,
) -> None:
    """Repeat the paper's simulation studies, or simulate an experiment that you plan.

    The defaults are the paper's, and take minutes. Examples:

    monofit simulate rmse --function F12,F21 --sigma 0.5,1 --out study

    monofit simulate coverage --function F16 --method corrected --replicates 200

    monofit simulate rmse --design plan.csv --truth risk --trials animals --increasing dose
    """
    from monofit._cli.formatting import json_text
    from monofit._data.options import check_choice
    from monofit._smoothers import NAMED_SMOOTHERS
    from monofit.simulate import coverage_study, rmse_study

    if out and any(folder.is_file() for folder in (out, *out.parents)):
        raise InputError(f"--out must name a folder, and {out} is a file or lies inside one.")
    scenarios: list[Any] = [*_split(function), *([own.scenario(reading)] if _given(own) else [])]
    smoothers = [check_choice("--smoother", name, NAMED_SMOOTHERS) for name in _split(smoother)]
    sigmas = _numbers(_split(sigma))
    if _given(own) and not function:
        _check_noise(scenarios[0].family, sigmas)
    common = {"n_replicates": replicates, "measure": measure, "random_state": seed, "n_jobs": jobs}
    result: RMSEStudy | CoverageStudy
    if study == Study.rmse:
        if given := _given(band):
            raise InputError(f"--{given[0]} is about intervals. Use it with: monofit simulate coverage")
        options = {"smoothers": smoothers or None, "sigmas": sigmas or None}
        result = rmse_study(scenarios or None, **_set(common | options))
    else:
        if len(smoothers) > 1 or len(sigmas) > 1:
            raise InputError("A coverage study takes one --smoother and one --sigma. Run one for each.")
        chosen = {"smoother": next(iter(smoothers), None), "sigma": next(iter(sigmas), None)}
        interval = {"method": band.method, "level": band.level, "simultaneous": band.simultaneous}
        result = coverage_study(
            scenarios or None, **_set(common | chosen | interval | {"n_resamples": band.resamples})
        )

    if as_json:
        terminal.show_data(
            json_text({"study": study, "replicates": result.n_replicates, "table": result.to_frame()})
        )
    else:
        terminal.show(*repr(result).split("\n"))
    if out:
        _write(result, out / study, own.design)


def _split(lists: _List) -> list[str]:
    return [item.strip() for text in lists or () for item in text.split(",")]


def _numbers(texts: list[str]) -> list[float]:
    try:
        return [float(text) for text in texts]
    except ValueError:
        raise InputError(f"--sigma must be numbers such as 0.5,1, not {','.join(texts)!r}.") from None


def _given(group: Any) -> list[str]:
    return [field.name for field in fields(group) if getattr(group, field.name) is not field.default]


def _set(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _check_noise(family: str, sigmas: list[float]) -> None:
    """The paper's noise levels mean nothing in the user's units."""
    if family == Family.gaussian and not sigmas:
        raise InputError("Give --sigma, the standard deviation of one observation in the units of the truth.")
    if family != Family.gaussian and sigmas:
        raise InputError(f"The noise of {family} data follows from their mean. Leave out --sigma.")


def _write(result: "RMSEStudy | CoverageStudy", stem: Path, design: str | None) -> None:
    from io import BytesIO

    from monofit._files.writing import csv_file, write_files
    from monofit.plot._study import figures

    files: dict[Path, str | bytes] = {stem.with_suffix(".csv"): csv_file(result.to_frame())}
    for suffix, figure in figures(result).items():
        figure.savefig(image := BytesIO(), format="png", dpi=150)
        files[stem.with_name(f"{stem.name}{suffix}.png")] = image.getvalue()
    write_files(files, inputs=[design] if design else [])
    terminal.tell(f"Wrote {', '.join(path.name for path in files)} to {stem.parent}.")
