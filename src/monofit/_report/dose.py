"""The section on effective or benchmark doses, which opens the report of `monofit dose`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from monofit import plot
from monofit._dose.contour import BenchmarkContour
from monofit._dose.results import BenchmarkDose, Dose, dose_text
from monofit._report.page import Caution, Lead, Part, Section
from monofit._report.pictures import picture
from monofit.plot._view import Labels, View

_METHOD = (
    "A dose is the smallest at which the monotone fit reaches the target, and is never extrapolated. Its "
    "limits weigh a wide family of rising curves, supralinear and threshold ones among them, by how well "
    "each fits, and allow for the uncertainty of the background. Below the lowest tested dose they rest on "
    "that family more than on data."
)


def dose_section(
    model: Any,
    band: Any,
    doses: Sequence[Dose],
    contour: BenchmarkContour | None,
    *,
    labels: Labels = None,
    warnings: Sequence[str] = (),
) -> Section:
    """Doubts first, then each dose in words, then their pictures."""
    view = View(model, band, labels)
    parts: list[Part] = [Caution(" ".join(warnings[:3]))] if warnings else []
    parts += [Lead(_sentence(view, dose)) for dose in doses]
    for dose in doses:
        caption = (
            f"The fit along {_subject(view, dose)}. The dashed line is the target response, "
            f"{dose.response:.4g}, and the bar on it spans the limits of the dose."
        )
        parts.append(_picture(partial(plot.dose, model, dose, band, labels=labels), caption))
    if contour:
        caption = (
            "The pairs of doses that together give the benchmark response. In each fixed ratio, doses in the "
            f"shaded region stay short of it with {100 * contour.level:.6g}% confidence."
        )
        parts.append(_picture(partial(plot.benchmark_contour, model, contour, labels=labels), caption))
    return Section("Finding", [*parts, _METHOD])


def _picture(draw: Any, caption: str) -> Part:
    return picture(lambda ax: draw(ax=ax), caption)


def _subject(view: View, dose: Dose) -> str:
    path = dose._path
    names = " + ".join(map(view.name, path.agents))
    held = {j: float(value) for j, value in enumerate(path.held) if j not in path.agents}
    mixed = f" mixed {path.ratio} (total dose)" if len(path.agents) > 1 else ""
    return names + mixed + (f", at {view.held_text(held)}" if held else "")


def _sentence(view: View, dose: Dose) -> str:
    estimate, lower, upper = dose._values.values()
    found = (
        f"is {dose_text(estimate)}"
        if dose.reached
        else f"is not reached by the highest dose, {dose_text(dose._path.high)}"
    )
    above = dose_text(upper) if np.isfinite(upper) else "beyond the tested doses"
    level = f"{100 * dose.level:.6g}%"
    limits = (
        f"Its one-sided {level} lower limit (BMDL) is {dose_text(lower)}, and the upper (BMDU) is {above}."
        if isinstance(dose, BenchmarkDose)
        else f"Its {level} interval runs from {dose_text(lower)} to {above}."
    )
    return f"{_subject(view, dose)}: the {dose._title} {found}. {limits}"
