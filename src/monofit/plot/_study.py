"""Figures of a simulation study."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from monofit._data.text import printable
from monofit.exceptions import InputError
from monofit.simulate import CoverageStudy, RMSEStudy

# Okabe and Ito's colours. Each scenario also has a marker of its own.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
_MARKERS = "osD^vP<X>"
_MOST_LABELS = 30
_MOST_PANELS = 48


@dataclass(frozen=True)
class _Panel:
    draw: Callable[[Axes], None]
    group: str = ""
    """Panels of one group share their vertical scale, and a file."""


def study(result: RMSEStudy | CoverageStudy, *, ax: Any = None) -> np.ndarray:
    """Draw a simulation study, and return its axes as a two-dimensional array.

    An RMSE study has a row for each smoother and a column for each number of predictors, so that the columns
    are the paper's three figures. A coverage study has a row for each scenario. `ax` gives axes to draw on,
    one for each panel, row by row.
    """
    panels = _panels(result)
    if ax is None:
        import matplotlib.pyplot as plt

        return _draw_new(panels, plt.figure)
    if np.size(ax) != panels.size:
        raise InputError(
            f"This study has {panels.size} panel(s), so ax must be that many axes, not {np.size(ax)}."
        )
    return _draw(panels, np.reshape(np.array(ax, dtype=object), panels.shape))


def figures(result: RMSEStudy | CoverageStudy) -> dict[str, Figure]:
    """Each column of `study` as a figure, by a suffix for its file name. They never touch pyplot."""
    columns = _panels(result).T
    return {column[0].group: _draw_new(column[:, None], Figure)[0, 0].figure for column in columns}


def _panels(result: Any) -> np.ndarray:
    if isinstance(result, CoverageStudy):
        groups = result.to_frame().groupby("scenario", sort=False)
        return np.array([[_Panel(partial(_coverage, rows, result.level))] for _, rows in groups])
    if not isinstance(result, RMSEStudy):
        raise InputError(f"Pass the result of rmse_study or coverage_study, not {type(result).__name__}.")
    return np.array(
        [
            [_Panel(partial(_errors, rows), f"_{p}d") for p, rows in own.groupby("predictors")]
            for _, own in result.to_frame().groupby("smoother", sort=False)
        ]
    )


def _draw_new(panels: np.ndarray, new_figure: Callable[..., Figure]) -> np.ndarray:
    if panels.size > _MOST_PANELS:
        raise InputError(
            f"This study has {panels.size} panels, past the limit of {_MOST_PANELS}. Draw a part."
        )
    rows, columns = panels.shape
    figure = new_figure(figsize=(7.5 * columns, 3.8 * rows), layout="constrained")
    return _draw(panels, figure.subplots(rows, columns, squeeze=False, sharey="col"))


def _draw(panels: np.ndarray, axes: np.ndarray) -> np.ndarray:
    for panel, ax in zip(panels.flat, axes.flat, strict=True):
        panel.draw(ax)
        ax.grid(color="0.92")
        ax.set_axisbelow(True)
        ax.spines[["top", "right"]].set_visible(False)
    return axes


def _plain(text: Any) -> str:
    """Users' text, safe from being read as mathematics."""
    return printable(str(text)).replace("$", r"\$")


def _legend(ax: Axes, handles: list[Any], labels: list[str]) -> None:
    ax.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def _errors(rows: pd.DataFrame, ax: Axes) -> None:
    """The error against the noise, or against the scenario if there is no range of noise to show."""
    if rows["sigma"].nunique() > 1 and rows["sigma"].notna().all():
        _errors_by_noise(rows, ax)
    else:
        _errors_by_scenario(rows, ax)
    p = rows["predictors"].iloc[0]
    ax.set_title(f"{_plain(rows['smoother'].iloc[0])}, {p} predictor{'s' * int(p > 1)}", loc="left")
    ax.set_ylabel("Mean RMSE")
    # Unlike a limit, this leaves a panel that shares the axis free to raise its top.
    ax.update_datalim([(0, 0)], updatex=False)
    ax.autoscale_view()


def _errors_by_noise(rows: pd.DataFrame, ax: Axes) -> None:
    handles, labels = [], []
    styles = zip(cycle(_COLOURS), cycle(_MARKERS))
    for (name, own), (colour, marker) in zip(rows.groupby("scenario", sort=False), styles, strict=False):
        ax.plot(own["sigma"], own["initial_rmse"], ":", color=colour, linewidth=1)
        handles += ax.plot(
            own["sigma"], own["rmse"], color=colour, marker=marker, markersize=4, linewidth=1.3
        )
        labels.append(_plain(name))
    handles.append(Line2D([], [], color="0.3", linestyle=":", linewidth=1))
    _legend(ax, handles, [*labels, "before\nprojection"])
    ax.set_xlabel(r"Standard deviation of the noise, $\sigma$")


def _errors_by_scenario(rows: pd.DataFrame, ax: Axes) -> None:
    at = np.arange(len(rows))
    before = ax.errorbar(
        at - 0.1, rows["initial_rmse"], 2 * rows["initial_se"], fmt="s", color="0.55", mfc="w"
    )
    after = ax.errorbar(at + 0.1, rows["rmse"], 2 * rows["se"], fmt="o", color=_COLOURS[0])
    _legend(ax, [before, after], ["before projection", "after projection"])
    noise = ["" if np.isnan(sigma) else f"\n$\\sigma$ = {sigma:g}" for sigma in rows["sigma"]]
    ax.set_xticks(at, [_plain(name) + text for name, text in zip(rows["scenario"], noise, strict=True)])
    ax.set(xlim=(-0.6, len(rows) - 0.4), xlabel="Bars span two standard errors either way")


def _coverage(rows: pd.DataFrame, level: float, ax: Axes) -> None:
    points = rows.iloc[:, 1 : rows.columns.get_loc("coverage")].dropna(axis=1, how="all")
    one = points.shape[1] == 1 and len(points) > _MOST_LABELS
    at = points.iloc[:, 0] if one else np.arange(len(rows))
    handles = {
        "nominal": ax.axhline(100 * level, color="0.4", linestyle="--", linewidth=1),
        "measured,\n± 2 s.e.": ax.errorbar(
            at, 100 * rows["coverage"], 200 * rows["se"], fmt="o", ms=4, c=_COLOURS[0]
        ),
    }
    if rows["paper_coverage"].notna().any():
        (handles["paper"],) = ax.plot(at, 100 * rows["paper_coverage"], "x", color=_COLOURS[1])
    _legend(ax, list(handles.values()), list(handles))
    if not one:
        step = -(-len(rows) // _MOST_LABELS)
        labels = [", ".join(f"{value:.3g}" for value in point) for point in points.to_numpy()[::step]]
        ax.set_xticks(at[::step], labels, rotation=90 * (points.shape[1] > 1 or len(labels) > 12))
    ax.set(xlabel=_plain(", ".join(points)), ylabel="Coverage (%)")
    ax.set_title(f"{_plain(rows['scenario'].iloc[0])}: mean width {rows['width'].mean():.3g}", loc="left")
