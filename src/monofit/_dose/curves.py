"""The dose-response shapes that the limits of a dose allow for.

Monotonicity alone says nothing between two tested doses, and would put every lower limit at a tested dose or
at zero. So the limits weigh a wide, fixed family of rising curves: S-shaped in dose or in its logarithm,
linear, supralinear, saturating, with a threshold, and sums of two of these.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from monofit._data.types import Floats, Ints

_CURVES = 2048
# The shares of curves that are S-shaped in plain dose, that have a threshold, and that have two phases.
_LOGISTIC, _THRESHOLD, _TWO_PHASES = 0.12, 0.22, 0.15
# The quantiles of a curve's power at low doses. Below 1 it is supralinear.
_POWERS = ((0.0, 0.35, 0.55, 0.85, 1.0), (0.3, 0.65, 1.2, 3.0, 10.0))
# A curve may level off this far below the lowest dose or above the highest, and these shares do.
_BELOW, _ABOVE, _SHARE_BELOW, _SHARE_ABOVE = 10.0, 8.0, 0.07, 0.42


@dataclass(frozen=True, eq=False)
class Curves:
    """Sums of two Burr distribution functions, with parameters of shape (2, curves)."""

    threshold: Floats
    middle: Floats
    power: Floats
    tail: Floats
    """Near 0 the curve levels off as Weibull's does, and at 1 as Hill's does."""
    logistic: np.ndarray
    height: Floats

    def __call__(self, doses: Floats) -> Floats:
        """A (doses, curves) array. Doses are fractions of the highest."""
        ratio = np.maximum(doses[:, None, None] - self.threshold, 0) / self.middle
        with np.errstate(divide="ignore"):
            log_odds = self.power * np.where(self.logistic, ratio - 1, np.log(ratio))
        hazard = np.log1p(self.tail * np.exp(np.minimum(log_odds, 500))) / self.tail
        return -(self.height * np.expm1(-hazard)).sum(axis=1)

    def take(self, chosen: Ints) -> "Curves":
        return Curves(*(parameter[:, chosen] for parameter in vars(self).values()))


def curves_for(doses: Floats) -> Curves:
    """The family for increasing doses that end at 1. Its bends are spread as those doses are."""
    kind, place, steepness, tail, onset, phase = _uniforms()
    logs = np.log(doses[doses > 0])
    places = [0, *np.linspace(_SHARE_BELOW, 1 - _SHARE_ABOVE, len(logs)), 1]
    middle = np.exp(np.interp(place, places, [logs[0] - np.log(_BELOW), *logs, np.log(_ABOVE)]))
    power = np.exp(np.interp(steepness, _POWERS[0], np.log(_POWERS[1])))
    logistic, delayed = kind < _LOGISTIC, kind > 1 - _THRESHOLD
    # The worst threshold for a lower limit lies just past a tested dose, so most are put there.
    gap, across = np.divmod(onset * (len(doses) - 1), 1)
    threshold = np.where(delayed, np.interp(gap + across**3, np.arange(len(doses)), doses), 0)
    middle = np.where(delayed, np.maximum(middle, threshold / 4), middle)
    power = np.select([logistic, delayed], [1.5 * 6**steepness, 0.7 * 2.5**steepness], power)
    # A supralinear curve bends so slowly that it must level off further out to be a plain power.
    middle = np.where(middle > 1, middle ** np.maximum(2 / power, 1), middle)
    second = np.where(phase[0] < _TWO_PHASES, phase[1], 0)
    return Curves(threshold, middle, power, np.maximum(tail, 0.01), logistic, np.stack([1 - second, second]))


@cache
def _uniforms() -> Floats:
    """Evenly spread points of a cube (a Kronecker sequence), so that the limits need no random numbers."""
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37]).reshape(6, 2, 1)
    return (0.5 + steps * np.arange(1, _CURVES + 1)) % 1
