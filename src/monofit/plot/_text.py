"""Users' text in a plot: never read as mathematics, never so long that it squeezes the plot out."""

import textwrap
import unicodedata
from functools import cache
from typing import Any

from matplotlib import font_manager, ft2font, rcParams

from monofit._data.text import printable


def lettering(text: Any, *, width: int = 42, lines: int = 2) -> dict[str, Any]:
    """The properties that show any text as it is: `ax.title.set(**lettering(name))`."""
    shown = shorten(printable(str(text)), width, lines)
    families = [*rcParams["font.family"], *sorted(filter(None, set(map(_font_with, _missing(shown)))))]
    return {"text": shown, "parse_math": False, "usetex": False, "fontfamily": families}


def shorten(text: str, width: int, lines: int = 1) -> str:
    """Wrap text, and cut its middle if it is still too long, since units and suffixes come last."""
    if sum(unicodedata.east_asian_width(c) in "WF" for c in text) > len(text) / 3:
        width = max(4, width * 3 // 5)
    if len(text) <= width:
        return text
    wrapped = textwrap.wrap(text, width)
    if len(wrapped) <= lines:
        return "\n".join(wrapped)
    room = width * lines - 1
    cut = f"{text[: room - room // 3]}…{text[-(room // 3) :]}"
    return "\n".join(cut[start : start + width] for start in range(0, len(cut), width))


def drawable(text: str) -> bool:
    """Whether the installed fonts have every character."""
    return all(map(_font_with, _missing(printable(text))))


def _missing(text: str) -> set[str]:
    if text.isascii():
        return set()
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return {c for c in text if c != "\n" and not font.get_char_index(ord(c))}


@cache
def _font_with(character: str) -> str | None:
    return next((name for name, font in _fonts().items() if font.get_char_index(ord(character))), None)


@cache
def _fonts() -> dict[str, ft2font.FT2Font]:
    """One upright face of each installed family, but for those that hold only placeholders or bitmaps."""
    fonts = {}
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: (entry.name, entry.fname)):
        if (
            entry.name in fonts
            or entry.style != "normal"
            or "lastresort" in entry.name.lower().replace(" ", "")
        ):
            continue
        try:
            font = ft2font.FT2Font(entry.fname)
        except (OSError, RuntimeError):  # Matplotlib's list outlives a font that is removed.
            continue
        if font.scalable:
            fonts[entry.name] = font
    return fonts
