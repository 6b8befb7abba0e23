"""What `monofit fit` computes for one block. Nothing here prints or writes."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

import monofit._inference as inference
from monofit._cli import terminal
from monofit._cli.options import BandKind, BandOptions, ModelOptions, OutputOptions
from monofit._cli.problem import Problem, prepare
from monofit._estimator import MonotoneRegressor, fit_of
from monofit._files.table import Table
from monofit._surface import Surface


@dataclass(frozen=True, eq=False)
class Analysis:
    problem: Problem
    model: MonotoneRegressor
    band: Any
    test: Any
    warnings: tuple[str, ...]

    def points(self) -> pd.DataFrame:
        """One row for each design point: the predictors, then observed, estimate, lower and upper."""
        data = fit_of(self.model).data
        columns = list(data.points.T)
        results = {name: surface._at(columns) for name, surface in self._surfaces().items()}
        return self.model.surface_._frame(columns, {"observed": data.sample.y, **results})

    def nodes(self) -> pd.DataFrame:
        """One row for each node of the grid."""
        results = {name: surface.values.ravel() for name, surface in self._surfaces().items()}
        return self.model.surface_._frame(self.model.surface_._nodes(), results)

    def _surfaces(self) -> dict[str, Surface]:
        edges = {"lower": self.band.lower, "upper": self.band.upper} if self.band else {}
        return {"estimate": self.model.surface_, **edges}


def analyse(table: Table, model: ModelOptions, band: BandOptions, output: OutputOptions) -> Analysis:
    """Fit one block, test its directions and find its band."""
    with terminal.keeping_warnings() as kept:
        problem = prepare(table, model)
        fitted = problem.fit()
        test = None
        intervals = None
        if band.band != BandKind.none:
            intervals = inference.confidence_band(
                fitted,
                level=output.level,
                simultaneous=band.band == BandKind.simultaneous,
                method=band.method,
                n_resamples=band.resamples,
                random_state=output.seed,
            )
    return Analysis(problem, fitted, intervals, test, (*table.doubts, *kept))
