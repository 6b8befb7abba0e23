"""A fitted model in words."""

import numpy as np

from monofit._data.text import printable
from monofit._estimator.fit import Fit
from monofit._surface import Surface
from monofit._surface.interpolation import interpolate

_DIRECTIONS = {1: "increasing", -1: "decreasing", 0: "free"}


class Summary(str):
    """Text that a notebook or the interpreter shows as lines, not as a quoted string."""

    def __repr__(self) -> str:
        return str(self)


def mean_changes(fit: Fit, surface: Surface) -> list[float]:
    """For each predictor, the change in the fit over its range, averaged over the other predictors."""
    changes = []
    for j in range(len(fit.axes)):
        change = surface.values.take(-1, axis=j) - surface.values.take(0, axis=j)
        changes.append(float(np.average(change, weights=fit.weights.sum(axis=j))))
    return changes


def summarise(fit: Fit, surface: Surface, initial: Surface, smoothing: str) -> Summary:
    """Describe the data, each predictor's effect, the smoothing and what the projection changed."""
    data, sample = fit.data, fit.sample
    fitted, before = interpolate(fit.grid, np.stack([surface.values, initial.values]), sample.x)
    residual = np.sqrt(np.average((sample.y - fitted) ** 2, weights=sample.weight))
    left_out = f"; {data.n_unweighted:,} rows of weight zero left out" if data.n_unweighted else ""
    lines = [
        f"Monotone fit of {data.response} ({sample.family})",
        f"Data: {len(data.row_y):,} rows at {len(data.points):,} distinct points{left_out}",
    ]
    for scale, direction, change in zip(
        data.scales, sample.directions, mean_changes(fit, surface), strict=True
    ):
        kind = "ranked categories" if scale.categories else f"{scale.kind} scale"
        lines.append(
            f"  {scale.name}: {_DIRECTIONS[direction]}, {scale.range_text()}, {kind}; "
            f"mean change over that range {change:+.3g}"
        )
    lines += [
        *f"Smoother: {smoothing}".split("\n"),
        f"Projection: {' x '.join(str(len(axis)) for axis in fit.axes)} grid, {fit.measure} measure; "
        f"it moved the fit at the data by at most {np.abs(fitted - before).max():.2g}",
        f"Fitted values: {surface.values.min():.4g} to {surface.values.max():.4g}; "
        f"root mean square distance from the observed means {residual:.3g}",
    ]
    return Summary("\n".join(map(printable, lines)))
