"""The uncertainty of the unconstrained mean, with room for the bias of smoothing.

The smoothing that gives the least error leaves a bias as large as the standard error, and data often cannot
show that a function is rougher than it looks. So the Gaussian process behind the default smoother is fitted
again under a rougher prior than the data chose. Its posterior spread then covers the noise, the bias and
the choice of smoothing, and it grows away from the data.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from monofit._data.types import Floats, Grid
from monofit._estimator.fit import Fit
from monofit._inference.noise import estimate_noise
from monofit._smoothers.auto.basis import Basis
from monofit._smoothers.auto.process import Process
from monofit._smoothers.auto.response import Response
from monofit._smoothers.auto.ridge import Ridge

# These constants were set by simulation, as the narrowest that hold the level: see benchmarks/bands.py.
# The chosen prior variances are multiplied by this much, and by a slowly growing power of the signal.
_INFLATION, _INFLATION_POWER = 1.3, 0.2
# Roughness that data can never rule out is then added. This is the variance of a predictor's first wave, in
# units of the squared standard error of the overall mean. Several predictors each add their own, so get less.
_FLOOR_ALONE, _FLOOR_AMONG_OTHERS = 1.15, 0.58
_FLOOR_DECAY, _FLOOR_INTERACTION = 2.45, 0.035
# The signal, as a chi-squared statistic, past which a kink in it would stand out from the noise.
_STRONG_SIGNAL = 170.0

_VALUES_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class Posterior:
    """A Student process for eta, where the mean response is `response.mean(eta)`."""

    response: Response
    basis: Basis
    coefficients: Floats
    root: Floats
    """The coefficients are `coefficients + t @ root`, for a multivariate t with `dof` degrees of freedom."""
    dof: float
    resmooth: Callable[[Floats], Floats]
    """The coefficients that the same smoothing would give for other values of eta at the sample's points."""

    def moments(self, grid: Grid) -> tuple[Floats, Floats]:
        """The centre and standard error of eta on a grid."""
        evaluate = self.basis.on_grid(grid)
        centre = evaluate(self.coefficients[None])[0]
        variance, rows = np.zeros(centre.shape), max(1, _VALUES_AT_ONCE // centre.size)
        for start in range(0, len(self.root), rows):
            values = evaluate(self.root[start : start + rows])
            variance += np.einsum("i...,i...->...", values, values)
        return centre, np.sqrt(variance)

    def deviations(self, count: int, rng: np.random.Generator) -> Floats:
        """Random (count, terms) departures of the coefficients from their centre."""
        normal = rng.standard_normal((count, len(self.root)))
        if np.isfinite(self.dof):
            normal /= np.sqrt(rng.chisquare(self.dof, (count, 1)) / self.dof)
        return normal @ self.root


def posterior(fit: Fit) -> Posterior:
    """The cautious posterior of a fit's data. It does not depend on the fit's smoother."""
    noise = estimate_noise(fit)
    chosen = noise.process
    rough = replace(chosen, ridge=Ridge(chosen.ridge.normal, _cautious_variances(chosen))).refit(retune=False)
    root = rough.ridge.root * np.sqrt(chosen.ridge.noise)
    return Posterior(rough.response, rough.basis, rough.ridge.coefficients, root, noise.dof, rough.resmooth)


def _cautious_variances(process: Process) -> Floats:
    """The prior variance of each term. Both additions grow with the signal, so bias fades as data accrue."""
    terms, ridge, total = process.basis.terms, process.ridge, process.weight.sum()
    signal = process.signal * total / ridge.noise / _STRONG_SIGNAL
    floor = np.prod(np.where(terms > 0, terms / 2, 1) ** -_FLOOR_DECAY, axis=1)
    floor *= _FLOOR_INTERACTION ** ((terms > 0).sum(axis=1) - 1.0)
    floor *= (_FLOOR_ALONE if terms.shape[1] == 1 else _FLOOR_AMONG_OTHERS) * (1 + signal) / total
    return ridge.variances * _INFLATION * (1 + signal) ** _INFLATION_POWER + floor
