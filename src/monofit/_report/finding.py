"""What a fit shows, in plain words. Every number is read off the model and its band."""

import math
from dataclasses import dataclass

import numpy as np

from monofit._estimator import fit_of
from monofit._estimator.summary import mean_changes
from monofit._report.page import Bullets, Lead, Part
from monofit.plot._view import Held, View

_NODES = 200


@dataclass(frozen=True)
class Numbers:
    """Writes values of the response alike, with enough digits for the differences between them."""

    spread: float
    digits: int = 3
    percent: bool = False

    def bare(self, value: float) -> str:
        factor = 100 if self.percent else 1
        decimals = self.digits - 1 - math.floor(math.log10(factor * self.spread or 1))
        if -9 <= decimals <= 9:
            return f"{factor * value:z,.{max(decimals, 0)}f}"
        return f"{factor * value:z.{self.digits + 1}g}"

    def value(self, value: float) -> str:
        return self.bare(value) + "%" * self.percent

    def change(self, change: float) -> str:
        return self.bare(abs(change)) + " percentage points" * self.percent


def spread(view: View) -> float:
    """The size of the differences that matter: the range of the fit or, if that is slight, of its band."""
    widths = view.at_points(view.band.upper) - view.at_points(view.band.lower) if view.band else 0.0
    size = max(np.ptp(view.fitted), np.median(widths))
    return float(size if size > 1e-12 * np.abs(view.fitted).max() else np.abs(view.fitted).max())


def by_strength(view: View) -> list[int]:
    """The predictors, from the one along which the fit varies most."""
    return sorted(range(len(view.scales)), key=lambda j: -_strength(view, j))


def finding(view: View) -> list[Part]:
    """The fit's two extremes among the design points, then the part that each predictor plays."""
    numbers = Numbers(spread(view), percent=view.data.sample.family == "binomial")
    parts: list[Part] = [Lead(_extremes(view, numbers))]
    if len(view.scales) > 1:
        parts.append(Bullets([_effect(view, j, numbers) for j in by_strength(view)]))
    elif view.band and not _is_flat(view):
        parts.append(_evidence(view, 0))
    if any(view.data.sample.directions):
        parts.append(
            f"The fit assumes that the response {assumptions(view)}. It therefore cannot show a trend the "
            "other way; the test of monotonicity looks for one in the data."
        )
    return parts


def assumptions(view: View) -> str:
    """Such as "never falls as ddt or tio2 increases"."""
    clauses = []
    for sign, verb in ((1, "falls"), (-1, "rises")):
        if names := [view.name(j) for j, own in enumerate(view.data.sample.directions) if own == sign]:
            clauses.append(f"never {verb} as {listed(names, 'or')} increases")
    return ", and ".join(clauses)


def listed(names: list[str], word: str = "and") -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {word} {names[-1]}"


def _subject(view: View) -> str:
    family = view.data.sample.family
    if hasattr(view.model, "classes_"):
        return f"probability that {view.response} is {view.model.classes_[1]}"
    kind = {"gaussian": "mean", "binomial": "proportion", "poisson": "rate"}[family]
    return f"{kind} of “{view.response}”"


def _is_flat(view: View) -> bool:
    return bool(np.ptp(view.fitted) <= 1e-6 * spread(view))


def _extremes(view: View, numbers: Numbers) -> str:
    if _is_flat(view):
        return f"The fitted {_subject(view)} is flat, at {numbers.value(view.fitted[0])}: the fit finds no trend."
    # On a plateau, take the corner that the directions point to, where a reader expects the extreme.
    order = np.lexsort((view.data.sample.x @ np.array(view.data.sample.directions), view.fitted))
    low, high = (_estimate(view, int(point), numbers) for point in order[[0, -1]])
    directions = view.data.sample.directions
    if directions in ((1,), (-1,)):
        verb, first, last = ("rises", low, high) if directions == (1,) else ("falls", high, low)
        return f"The fitted {_subject(view)} {verb} from {first} to {last}."
    return f"Across the data, the fitted {_subject(view)} runs from {low} to {high}."


def _estimate(view: View, point: int, numbers: Numbers) -> str:
    text = numbers.value(view.fitted[point])
    if view.band:
        low, high = (view.at_points(edge, [point])[0] for edge in (view.band.lower, view.band.upper))
        text += f" ({100 * view.band.level:.10g}% interval {numbers.value(low)} to {numbers.value(high)})"
    if len(view.scales) > 3:
        return text
    where: Held = dict(enumerate(view.data.points[point].tolist()))
    return f"{text} at {listed([view.held_text({j: number}) for j, number in where.items()])}"


def _profile(view: View, j: int) -> np.ndarray:
    return view.cut(view.model.surface_, {j: view.nodes(j, _NODES)}, view.hold([j]))


def _strength(view: View, j: int) -> float:
    """A free predictor may end where it began, so its change from end to end says nothing."""
    if view.data.sample.directions[j]:
        return abs(mean_changes(fit_of(view.model), view.model.surface_)[j])
    return float(np.ptp(_profile(view, j)))


def _effect(view: View, j: int, numbers: Numbers) -> str:
    direction, size = view.data.sample.directions[j], _strength(view, j)
    text = f"As {view.name(j)} goes from {view.scales[j].range_text()}, the fit "
    if not direction:
        text += (
            f"is free to rise and fall. With the rest at their medians it varies by {numbers.change(size)}."
        )
    elif float(numbers.bare(size).replace(",", "")) == 0:
        text += "does not change."
    else:
        text += f"{'rises' if direction > 0 else 'falls'} by {numbers.change(size)} on average."
    return f"{text} {_evidence(view, j)}" if view.band else text


def _evidence(view: View, j: int) -> str:
    """A monotone fit to pure noise also has a trend, so say whether the band would allow a flat line."""
    assert view.band is not None
    varied, held = {j: view.nodes(j, _NODES)}, view.hold([j])
    apart = view.cut(view.band.lower, varied, held).max() > view.cut(view.band.upper, varied, held).min()
    where = f" at {view.held_text(held)}" if len(held) == 1 else " at the others' medians" if held else ""
    if apart:
        return f"The effect is clear: no flat line fits within the band{where}."
    return f"A flat line fits within the band{where}, so the band alone does not establish an effect."
