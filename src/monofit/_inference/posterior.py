"""The uncertainty of the unconstrained mean, with room for the bias of smoothing.

The smoothing that gives the least error leaves a bias as large as the standard error, and data often cannot
show that a function is rougher than it looks. So the Gaussian process behind the default smoother is fitted
again under the roughest prior that the data leave plausible. Its posterior spread then covers the noise, the
bias, and the choice of smoothing, and it grows away from the data.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from monofit._data.types import Floats, Grid
from monofit._estimator.fit import Fit
from monofit._inference.noise import estimate_noise
from monofit._smoothers.auto.basis import Basis
from monofit._smoothers.auto.response import Response
from monofit._smoothers.auto.ridge import Ridge, uncertainty

PT = dict(errors=1.0, inflate=1.0, floor=1.0, decay=3.0, inter=0.3, cap=4.0, tail=1.0)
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
    process = noise.process
    terms, ridge = process.basis.terms[1:], process.ridge
    errors, _ = uncertainty(ridge, process.spectrum, process.settings)
    variances = ridge.variances[1:] * np.exp(PT["errors"] * np.minimum(errors, PT["cap"]) + PT["inflate"])
    # Roughness as large as the standard error of a mean can never be ruled out.
    order = (terms > 0).sum(axis=1)
    floor = (
        PT["floor"]
        * np.prod(np.maximum(terms / 2, 0.5 + (terms == 0) / 2) ** -PT["decay"], axis=1)
        * PT["inter"] ** (order - 1)
    )
    variances += floor / ridge.normal.gram[0, 0]
    process = replace(process, ridge=Ridge(ridge.normal, np.append(np.inf, variances))).refit(retune=False)
    root = process.ridge.root * np.sqrt(ridge.noise)
    return Posterior(process.response, process.basis, process.ridge.coefficients, root, max(noise.dof, 1.0))
