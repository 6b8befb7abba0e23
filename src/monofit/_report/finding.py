"""What a fit shows, in plain words. Every number is read off the model and its band."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from monofit._estimator import fit_of
from monofit._estimator.summary import mean_changes
from monofit._report.page import Bullets, Lead, Part
from monofit.plot._view import Held, View

_NODES = 200


@dataclass(frozen=True)
class Numbers:
    """Writes values of the response alike, with enough digits for the differences between them."""

    place: int
    """The power of ten of the last digit."""
    percent: bool
    counts: bool
    """Whether values are proportions or rates, for which a small one is far from zero."""

    @classmethod
    def of(cls, view: View, *, digits: int, percent: bool = False) -> Self:
        """`digits` digits of the fit's range, or more if two would not show the width of its intervals."""
        width = _width(view)
        place = _power(_spread(view)) + 1 - digits
        place = max(place - 3, min(place, _power(width) - 1)) if width else place
        return cls(place, percent, view.data.sample.family != "gaussian")

    def bare(self, value: float) -> str:
        place = self.place
        if self.counts and value >= 10.0 ** (place - 2):
            place = min(place, _power(value))
        value, place = (100 * value, place + 2) if self.percent else (value, place)
        if -9 <= place <= 9:
            return f"{value:z,.{max(-place, 0)}f}"
        return f"{value:z.{max(_power(abs(value)) - place, 0)}e}" if value else "0"

    def value(self, value: float) -> str:
        return self.bare(value) + "%" * self.percent

    def change(self, change: float) -> str:
        return self.bare(abs(change)) + " percentage points" * self.percent


def _power(size: float) -> int:
    return math.floor(math.log10(size or 1))


def _width(view: View) -> float:
    """The band's usual width at the design points, or 0 without one."""
    if view.band is None:
        return 0.0
    return float(np.median(view.at_points(view.band.upper) - view.at_points(view.band.lower)))


def _spread(view: View) -> float:
    """The size of the differences that matter: the range of the fit or, if that is slight, of its band."""
    size, largest = max(np.ptp(view.fitted), _width(view)), np.abs(view.fitted).max()
    return float(size if size > 1e-12 * largest else largest)


def by_strength(view: View) -> list[int]:
    """The predictors, from the one along which the fit varies most."""
    return sorted(range(len(view.scales)), key=lambda j: -_strength(view, j))


def finding(view: View) -> list[Part]:
    """The fit's two extremes among the design points, then the part that each predictor plays."""
    if np.ptp(view.data.row_y) == 0:
        return [Lead(f"The response is {view.data.row_y[0]:.6g} in every row, so there is no trend to fit.")]
    numbers = Numbers.of(view, digits=3, percent=view.data.sample.family == "binomial")
    parts: list[Part] = [Lead(_headline(view, numbers))]
    if not _is_flat(view):
        parts.append(_extremes(view, numbers))
    if len(view.scales) > 1:
        parts.append(Bullets([_effect(view, j, numbers) for j in by_strength(view)]))
    elif view.band and _clear_cut(view, 0) is not None:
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
    return bool(np.ptp(view.fitted) <= 1e-6 * _spread(view))


def _headline(view: View, numbers: Numbers) -> str:
    subject, directions = f"The fitted {_subject(view)}", view.data.sample.directions
    low, high = numbers.value(view.fitted.min()), numbers.value(view.fitted.max())
    if _is_flat(view):
        return f"{subject} is flat, at {low}: it has no trend."
    if directions in ((1,), (-1,)):
        change = f"rises from {low} to {high}" if directions == (1,) else f"falls from {high} to {low}"
        text = f"{subject} {change} as {_span(view, 0)}."
    else:
        text = f"{subject} ranges from {low} to {high} across the data."
    if _may_be_flat(view):
        return f"{text} The intervals are wide by comparison, and do not by themselves establish a trend."
    return f"{text} It changes most with {view.name(by_strength(view)[0])}." if len(directions) > 1 else text


def _may_be_flat(view: View) -> bool:
    """Effects that are each unclear may be clear together, so the extremes must overlap as well."""
    if view.band is None or any(_clear_cut(view, j) is not None for j in range(len(view.scales))):
        return False
    lowest, highest = [view.fitted.argmin()], [view.fitted.argmax()]
    return bool(view.at_points(view.band.lower, highest)[0] <= view.at_points(view.band.upper, lowest)[0])


def _extremes(view: View, numbers: Numbers) -> str:
    # On a plateau, take the corner that the directions point to, where a reader expects the extreme.
    order = np.lexsort((view.data.sample.x @ np.array(view.data.sample.directions), view.fitted))
    sentences = []
    for name, point in (("lowest", order[0]), ("highest", order[-1])):
        text = f"The {name} estimate is {numbers.value(view.fitted[point])}"
        if view.band:
            low, high = (view.at_points(edge, [point])[0] for edge in (view.band.lower, view.band.upper))
            text += f" ({100 * view.band.level:.10g}% interval {numbers.value(low)} to {numbers.value(high)})"
        where = [view.held_text({j: number}) for j, number in enumerate(view.data.points[point])]
        sentences.append(f"{text}, at {listed(where)}." if len(where) <= 3 else f"{text}.")
    return " ".join(sentences)


def _span(view: View, j: int) -> str:
    low, high = (view.value_text(j, end) for end in view.data.levels[j][[0, -1]])
    return f"{view.name(j)} goes from {low} to {high}"


def _profile(view: View, j: int) -> np.ndarray:
    return view.cut(view.model.surface_, {j: view.nodes(j, _NODES)}, view.hold([j]))


def _strength(view: View, j: int) -> float:
    """A free predictor may end where it began, so its change from end to end says nothing."""
    if view.data.sample.directions[j]:
        return abs(mean_changes(fit_of(view.model), view.model.surface_)[j])
    return float(np.ptp(_profile(view, j)))


def _effect(view: View, j: int, numbers: Numbers) -> str:
    direction, size = view.data.sample.directions[j], _strength(view, j)
    text = f"As {_span(view, j)}, the fit "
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
    if (held := _clear_cut(view, j)) is not None:
        return f"{_intervals(view, j, held)} do not overlap, so the effect is clear."
    return f"{_intervals(view, j, view.hold([j]))} overlap, so they do not by themselves establish an effect."


def _clear_cut(view: View, j: int) -> Held | None:
    """Where the band has no room for a flat line, if anywhere. A monotone fit to noise also has a trend."""
    assert view.band is not None
    varied = {j: view.nodes(j, _NODES)}
    for held in _cuts(view, j):
        if view.cut(view.band.lower, varied, held).max() > view.cut(view.band.upper, varied, held).min():
            return held
    return None


def _cuts(view: View, j: int) -> list[Held]:
    """Where to look for an effect. On a lattice, middle doses of the others may already saturate it."""
    middle = view.hold([j])
    if not middle or not view.is_lattice:
        return [middle]
    return [middle, {k: view.scales[k].low for k in middle}]


def _intervals(view: View, j: int, held: Held) -> str:
    if not held:
        return "The lowest and highest intervals"
    usual = len(held) > 1 and held == view.hold([j])
    where = "With the rest at their medians" if usual else f"At {view.held_text(held)}"
    return f"{where}, its lowest and highest intervals"
