"""Labels such as 0-39g/day, 40-79 and 120+, put in the order of their numbers."""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import inf

from monofit._files.cells import plain_text

Span = tuple[float, float]

_N = r"(-?(?:[1-9]\d{0,2}(?:,\d{3})+|\d+(?:[.,]\d+)?))"
_UNIT = r" ?((?:[^\W\d]|[%/°])[^\d+<>]*?)?"
_RANGE = re.compile(rf"{_N}{_UNIT} ?(?:-|to) ?<?{_N}{_UNIT}")
_INTERVAL = re.compile(r"[(\[](-?[\d.e+]+|-inf), ?(-?[\d.e+]+|inf)[)\]]")
_ABOVE = re.compile(
    rf"(?:>=?|≥|over|above|more than) ?{_N}{_UNIT}"
    rf"|{_N}{_UNIT} ?(?:\+|(?:and|or) (?:over|above|more|older)){_UNIT}"
)
_BELOW = re.compile(
    rf"(?:<=?|≤|under|below|less than|up to) ?{_N}{_UNIT}|{_N}{_UNIT} (?:and|or) (?:under|below|less)"
)
_POINT = re.compile(rf"{_N}{_UNIT}")


def order_bands(labels: Sequence[str]) -> dict[str, str] | None:
    """Each label's band, from the lowest up, or None unless all are bands that do not overlap.

    Spellings of one band, such as 0-9 and 0 - 9, all map to the first.
    """
    spans, units = {}, set()
    for label in labels:
        text = plain_text(label).casefold()
        span = _span(text) if len(text) < 60 else None
        if span is None or span[0] > span[1]:
            return None
        spans[label] = span
        units |= set(re.findall(r"(?<=\d) ?(?!to|and|or|e\+)([^\W\d]+)", text))
    ordered = sorted(set(spans.values()))
    if len(units) > 1 or any(a[1] > b[0] for a, b in pairwise(ordered)) or not _are_bands(ordered, labels):
        return None
    names = {span: label for label, span in reversed(spans.items())}
    return {label: names[spans[label]] for label in sorted(spans, key=spans.__getitem__)}


def _are_bands(spans: list[Span], labels: Sequence[str]) -> bool:
    """Measurements with a few ranges or limits among them are not bands, but 0, 1, 2, 3+ are."""
    points = [low for low, high in spans if low == high]
    if not points:
        return len(spans) > 1 or labels[0][0] not in "<>≤≥"
    ranges = sum(-inf < low < high < inf for low, high in spans)
    counts = all(b - a == 1 for a, b in pairwise(points)) and any("+" in label for label in labels)
    return len(points) < len(spans) and (counts or ranges >= len(points))


def _span(text: str) -> Span | None:
    if match := _INTERVAL.fullmatch(text):
        try:
            return float(match[1]), float(match[2])
        except ValueError:
            return None
    if match := _RANGE.fullmatch(text):
        return _number(match[1]), _number(match[3])
    if match := _ABOVE.fullmatch(text):
        return _number(match[1] or match[3]), inf
    if match := _BELOW.fullmatch(text):
        return -inf, _number(match[1] or match[3])
    match = _POINT.fullmatch(text)
    return match and (_number(match[1]), _number(match[1]))


def _number(text: str) -> float:
    grouped = re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+", text)
    return float(text.replace(",", "" if grouped else "."))
