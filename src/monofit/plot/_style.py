"""The look that all plots share. It is set on each axes, never in Matplotlib's global settings."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

from monofit.exceptions import InputError
from monofit.plot._text import lettering

# Okabe and Ito's colours, which stay distinct under every common colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"
INK, GREY = "#222222", "#777777"
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
MARKERS = "osD^vP<X>"


def axes_or_new(ax: Any, projection: str | None = None) -> Any:
    """The caller's axes, or those of a new pyplot figure. Only the second loads pyplot."""
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.figure(layout="constrained").add_subplot(projection=projection)
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib axes, not {type(ax).__name__}.")
    if (ax.name == "3d") != (projection == "3d"):
        raise InputError(f"This plot needs axes made by figure.add_subplot(projection={projection!r}).")
    return ax


def tidy(ax: Axes) -> None:
    """A faint grid, and no box."""
    ax.grid(color=GREY, alpha=0.15, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def legend(ax: Axes, entries: Mapping[str, Any], title: str = "", *, columns: int = 3) -> None:
    """A key above the axes, where it hides no data. `entries` maps any text to its artist."""
    if not entries:
        return
    key = ax.legend(
        list(entries.values()),
        [" "] * len(entries),  # Matplotlib would drop a label that starts with an underscore.
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        alignment="left",
        frameon=False,
        fontsize="small",
        borderaxespad=0.1,
        columnspacing=1.2,
        handlelength=1.6,
        handletextpad=0.5,
    )
    for text, label in zip(key.get_texts(), entries, strict=True):
        text.set(**lettering(label, width=66 // min(columns, len(entries)), lines=1))
    if title:
        key.set_title(" ")
        key.get_title().set(**lettering(title, width=58), fontsize="small")
