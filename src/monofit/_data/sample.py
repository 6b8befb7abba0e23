"""The data as smoothers see them: one mean response for each distinct point of the unit cube."""

from dataclasses import dataclass

from monofit._data.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows pooled by design point. Nothing that a smoother needs is lost by the pooling."""

    x: Floats
    """(n, p) distinct points. Each predictor spans [0, 1] on its fitting scale."""
    y: Floats
    """(n,) weighted mean responses: proportions for binomial data, rates for Poisson data."""
    weight: Floats
    """(n,) summed positive weights: precisions, trials or exposures."""
    count: Ints
    """(n,) the number of rows pooled at each point."""
    scatter: Floats
    """(n,) the weighted sum of squares of those rows about their mean, on count - 1 degrees of freedom."""
    family: str
    """One of gaussian, binomial and poisson."""
    directions: tuple[int, ...]
    """1, -1 or 0 (free) for each predictor."""
