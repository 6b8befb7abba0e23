"""The response families: their range, variance and link."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, xlogy

from monofit._data.types import Floats

# Far enough out that the mean is at its limit for any data, near enough that its variance is not zero.
_LOGIT_LIMIT = 30.0


@dataclass(frozen=True)
class Family:
    """A Gaussian response. The subclasses change what differs for counts."""

    low: float = -np.inf
    high: float = np.inf

    def link(self, mean: Floats) -> Floats:
        return mean

    def mean(self, link: Floats) -> Floats:
        return link

    def variance(self, mean: Floats) -> Floats:
        """The variance at weight 1 and dispersion 1. It is also the slope of the mean in the link."""
        return np.ones_like(mean)

    def deviance(self, y: Floats, mean: Floats) -> Floats:
        """Twice the fall in log likelihood from a perfect fit, at weight 1."""
        return (y - mean) ** 2


class _Binomial(Family):
    def link(self, mean: Floats) -> Floats:
        return np.clip(logit(mean), -_LOGIT_LIMIT, _LOGIT_LIMIT)

    def mean(self, link: Floats) -> Floats:
        return expit(np.clip(link, -_LOGIT_LIMIT, _LOGIT_LIMIT))

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def deviance(self, y: Floats, mean: Floats) -> Floats:
        return 2 * (xlogy(y, y / mean) + xlogy(1 - y, (1 - y) / (1 - mean)))


class _Poisson(Family):
    def link(self, mean: Floats) -> Floats:
        return np.log(np.maximum(mean, np.finfo(float).tiny))

    def mean(self, link: Floats) -> Floats:
        return np.exp(np.clip(link, -300, 300))

    def variance(self, mean: Floats) -> Floats:
        return mean

    def deviance(self, y: Floats, mean: Floats) -> Floats:
        return 2 * (xlogy(y, y / mean) - y + mean)


FAMILIES = {"gaussian": Family(), "binomial": _Binomial(0.0, 1.0), "poisson": _Poisson(0.0)}
