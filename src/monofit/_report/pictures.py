"""Draw a plot for a page, without pyplot."""

import base64
import io
import threading
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from monofit._report.page import Picture

# One panel to a picture, small enough that its text can be read on a phone.
_INCHES = (5.0, 3.9)
_DPI = 170
_DRAWING = threading.Lock()


def picture(draw: Callable[[Any], object], caption: str, *, projection: str | None = None) -> Picture:
    """What `draw(ax)` draws on a new axes, in Matplotlib's own style whatever the user's settings are."""
    stream = io.BytesIO()
    with _DRAWING, matplotlib.style.context("default"), warnings.catch_warnings():
        # The reader can do nothing about a font, and the page's own text has the names in full.
        warnings.filterwarnings(
            "ignore", message="Glyph .* missing from|Matplotlib currently does not support"
        )
        figure = Figure(figsize=_INCHES, dpi=_DPI, layout="constrained")
        draw(figure.add_subplot(projection=projection))
        figure.savefig(stream, format="png", metadata={"Software": None})
    width, height = (int(_DPI * inches) for inches in _INCHES)
    return Picture(base64.b64encode(stream.getvalue()).decode(), width, height, caption)
