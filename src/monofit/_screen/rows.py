"""What each analysis puts in the ranked table."""

from typing import Any

import numpy as np

from monofit._dose.results import Dose
from monofit._dose.trend import overall_trend
from monofit._estimator import fit_of

Row = dict[str, Any]
_FLAG_AT = 0.05


def fit_rows(model: Any, test: Any) -> list[Row]:
    """The range of the fit over the design points, and the evidence for any effect."""
    fit = fit_of(model)
    fitted = model.surface_._at(list(fit.data.points.T), "clip")
    ends = {"lowest": fitted.min(), "highest": fitted.max(), "change": np.ptp(fitted)}
    return [{"rows": len(fit.data.row_y), **ends, "pvalue": overall_trend(fit), **_flag(test)}]


def dose_rows(doses: list[Dose], test: Any) -> list[Row]:
    """A row for each agent."""
    return [
        {"along": dose.along, **dose._values, "reached": dose.reached, "pvalue": dose._trend, **_flag(test)}
        for dose in doses
    ]


def synergy_rows(result: Any) -> list[Row]:
    return [{name: value for name, value in result._row().items() if name != "reference"}]


def _flag(test: Any) -> Row:
    return {"monotone": None if test is None else bool(test.pvalue > _FLAG_AT)}
