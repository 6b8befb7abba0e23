"""How noisy each design point is: unequal variances of Gaussian data, and overdispersion of counts."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from monofit._data.sample import Sample
from monofit._data.types import Floats
from monofit._estimator.fit import Fit
from monofit._smoothers.auto.dispersion import allow_for_overdispersion
from monofit._smoothers.auto.process import Process, fit_process
from monofit._smoothers.auto.ridge import LEAST_DOF, noise_dof

# Prior standard deviations of the log variance's slope in the standardised mean, and in anything else.
_SLOPE_IN_MEAN, _SLOPE_IN_OTHERS = 0.6, 0.25
# The weight, in degrees of freedom, of the prior belief that the errors have normal tails.
_NORMAL_TAILS = 10.0


@dataclass(frozen=True, eq=False)
class Noise:
    """A smooth, unconstrained fit whose weights are the inverse variances of the sample's means."""

    process: Process
    dof: float
    """The degrees of freedom with which a point's variance is known."""

    @property
    def variances(self) -> Floats:
        """The variance of the mean response at each point of the sample, in the response's units."""
        process, response = self.process, self.process.response
        variance = response.family.variance(response.mean(process.eta))
        return variance * response.spread**2 * process.ridge.noise / response.weight


def estimate_noise(fit: Fit) -> Noise:
    """Fit the noise together with a smooth mean. It assumes no monotonicity."""
    process = fit_process(fit.sample)
    if fit.sample.family != "gaussian":
        return Noise(*allow_for_overdispersion(process, *_replicate_chi2(fit, process)))
    log_variance, error = _log_variances(fit.sample, process)
    factor, response = np.exp(-log_variance), process.response
    scatter = response.scatter * float(factor @ fit.sample.scatter) / (fit.sample.scatter.sum() or 1)
    process = process.reweighted(replace(response, weight=response.weight * factor, scatter=scatter)).refit()
    dof = noise_dof(process.ridge, process.spectrum, process.settings)
    return Noise(process, max(2 / (2 / dof + error), LEAST_DOF))


def _replicate_chi2(fit: Fit, process: Process) -> tuple[float, float]:
    """Pearson's statistic for groups about the mean of their dose, and its degrees of freedom."""
    sample, response = fit.sample, process.response
    # Rows of 0 or 1 are single trials or tallies of them, not groups.
    if sample.family == "binomial" and not np.any(fit.data.row_y % 1):
        return 0.0, 0.0
    variance = response.family.variance(sample.y)
    varies = variance > 0
    return float(np.sum(sample.scatter[varies] / variance[varies])), float(np.sum(sample.count[varies] - 1))


def _log_variances(sample: Sample, process: Process) -> tuple[Floats, float]:
    """The log variance at each point about its mean, and the mean squared error of that.

    Squared residuals are regressed on the fitted mean and the predictors with a log link. The slopes are
    shrunk, and the result is averaged with equal variances by the evidence, since few rows tell little.
    """
    eta, ridge, response = process.eta, process.ridge, process.response
    leverage = process.weight * np.square(process.waves @ ridge.root.T).sum(axis=1)
    scatter = sample.scatter * response.weight / sample.weight / response.spread**2
    squares = process.weight * (process.z - eta) ** 2 + scatter
    dof = np.maximum(sample.count - leverage, 1e-9)
    if squares.sum() <= 0 or np.ptp(eta) == 0:
        return np.zeros(len(eta)), 0.0
    squares *= dof.sum() / squares.sum()

    level = (eta - eta.mean()) / eta.std()
    position = (sample.x - sample.x.mean(axis=0)) / sample.x.std(axis=0)
    others = np.column_stack([level**2, position, position**2])
    others = others - others.mean(axis=0)
    design = np.column_stack([np.ones(len(eta)), level, others])
    precision = np.diag(np.array([1e3, _SLOPE_IN_MEAN, *[_SLOPE_IN_OTHERS] * others.shape[1]]) ** -2.0)
    information = design.T @ (design * dof[:, None]) / 2

    slopes, tails = np.zeros(design.shape[1]), 1.0
    for _ in range(12):
        ratio = squares * np.exp(-design @ slopes)
        step = np.linalg.solve(
            information / tails + precision, design.T @ (ratio - dof) / 2 / tails - precision @ slopes
        )
        slopes += step / max(1, np.abs(design @ step).max())
        # Heavy tails make squared residuals noisier than chi-squared, and must not pass for a trend.
        tails = max(1.0, (np.sum((ratio - dof) ** 2) / 2 + _NORMAL_TAILS) / (dof.sum() + _NORMAL_TAILS))

    fitted = design @ slopes
    gain = (
        np.sum(squares - squares * np.exp(-fitted) - dof * fitted) / 2 / tails
        - slopes @ precision @ slopes / 2
    )
    covariance = np.linalg.inv(information / tails + precision)[1:, 1:]
    occam = np.linalg.slogdet(covariance @ precision[1:, 1:])[1] / 2
    chance = float(expit(gain + occam))
    error = np.mean(np.sum((design[:, 1:] @ covariance) * design[:, 1:], axis=1))
    return chance * (fitted - fitted.mean()), chance * float(error)
