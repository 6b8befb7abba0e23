"""The score's interval, the test and the significant wells, all from plates simulated without interaction."""

import numpy as np

from monofit._data.types import Floats, Ints
from monofit._dose.interaction.comparison import STRENGTHS, Comparison

_REPEATS = 3
_FORMS_AT_ONCE = 4
_LEAST_PVALUE = 1e-12
# The widths of the patches of excess that the test looks for, as shares of a dose range, and their weights.
_PATCHES = {0.15: 0.55, 0.27: 0.2}
_SCORE_WEIGHT, _PATTERN_WEIGHT, _SMOOTH_WEIGHT = 0.08, 0.1, 0.07
# Synergy is what is sought, so each form has three times the weight as synergy that it has as antagonism.
_TILT = 0.5
# The square of the signal-to-noise ratio at which the test is most sensitive.
_SIGNAL = 16.0


def simulate_errors(comparison: Comparison, rng: np.random.Generator) -> Floats:
    """(plates, combinations) what the gap would be with no excess: the curves' error plus noise."""
    errors = np.tile(comparison.draws - comparison.expected, (_REPEATS, 1))
    return errors + np.sqrt(comparison.noise) * rng.standard_normal(errors.shape)


def studentise(comparison: Comparison, errors: Floats, rng: np.random.Generator) -> Floats:
    """The errors, widened for the doubt about the size of the noise."""
    scale, dof = comparison.scale
    return errors * np.sqrt(scale * dof / rng.chisquare(dof, (len(errors), 1)))


def interval(comparison: Comparison, errors: Floats, level: float) -> tuple[float, float]:
    """Limits for the mean excess."""
    lower, upper = comparison.gap.mean() + np.quantile(
        -errors.mean(axis=1), [(1 - level) / 2, (1 + level) / 2]
    )
    return float(lower), float(upper)


def significant(comparison: Comparison, errors: Floats, level: float) -> Ints:
    """1 or -1 for each well at or around which there is an excess, allowing for all wells at once.

    A well counts if it stands out alone, or if its neighbourhood does and its own gap agrees, so that a
    strong peak does not lend its significance to wells beside it that show nothing.
    """
    ranks = comparison.wells.ranks
    near = np.exp(-sum((column[:, None] - column) ** 2 for column in ranks.T) / 2)
    plates = np.vstack([comparison.gap, errors])
    ratios = np.hstack([plates, plates @ near])
    ratios /= ratios[1:].std(axis=0)
    critical = np.quantile(np.abs(ratios[1:]).max(axis=1), level)
    own, around = np.split(ratios[0], 2)
    sign = np.sign(own)
    return (sign * ((sign * own > critical) | ((sign * around > critical) & (sign * own > 1)))).astype(int)


def test(comparison: Comparison, errors: Floats, rng: np.random.Generator) -> tuple[float, int]:
    """The p-value of no excess anywhere, and the sign of the excess that fits best.

    The mean excess alone is a weak test, because it dilutes a local excess and carries the whole error of
    the curves. The statistic is a likelihood ratio averaged over many forms of excess, each with its own
    estimate of the noise. Its rank among the simulated plates allows for having tried them all.
    """
    plates = np.vstack([comparison.gap, errors])
    white = plates @ comparison.whitener.T
    squares, dof = comparison.outside
    outside = np.append(squares, 2 * rng.standard_gamma(dof / 2, len(errors)))
    total, dof = outside + np.sum(white**2, axis=1), dof + white.shape[1]

    def log_likelihood(left: Floats) -> Floats:
        """That of a sum of squares, at the best size of the noise."""
        held = np.maximum(left, dof * comparison.least_scale)
        return -dof / 2 * (np.log(held) + left / held)

    null = log_likelihood(total)

    def ratio(left: Floats) -> Floats:
        return np.exp(np.minimum(log_likelihood(left) - null, 600))

    forms, weights = _forms(comparison)
    statistic, lean = np.zeros(len(plates)), 0.0
    for start in range(0, len(forms), _FORMS_AT_ONCE):
        sizes, weight = (
            forms[start : start + _FORMS_AT_ONCE] @ white.T,
            weights[start : start + _FORMS_AT_ONCE],
        )
        ratios = ratio(total - sizes**2 * (_SIGNAL / (1 + _SIGNAL))) / np.sqrt(1 + _SIGNAL)
        lean += weight @ (ratios[:, 0] * np.sign(sizes[:, 0]))
        statistic += weight @ (ratios * (1 + _TILT * np.sign(sizes)))
    for excess in comparison.excesses:
        precision = excess.precision[STRENGTHS >= 1][::2]
        volume = np.exp(np.log(precision).sum(axis=1) / 2)
        ratios = ratio(outside + precision @ np.square(plates @ excess.vectors).T)
        statistic += _SMOOTH_WEIGHT / len(comparison.excesses) / len(precision) * (volume @ ratios)

    beyond = int(np.sum(statistic[1:] >= statistic[0]))
    pvalue = (beyond + 1) / len(plates)
    if not beyond:
        # Screens need p-values below the reach of simulation. A likelihood ratio passes r with chance under 1/r.
        pvalue = min(pvalue, max(1 / statistic[0], _LEAST_PVALUE))
    return float(pvalue), 1 if lean > 0 else -1


def _forms(comparison: Comparison) -> tuple[Floats, Floats]:
    """Forms of excess as unit vectors in whitened coordinates, and their weights."""
    ranks = comparison.wells.ranks
    # Whitening turns the first form into the score itself.
    groups = [
        (comparison.covariance.sum(axis=0)[None], _SCORE_WEIGHT),
        (comparison.patterns, _PATTERN_WEIGHT),
    ]
    groups += [(_patches(ranks, width), weight) for width, weight in _PATCHES.items()]
    forms = np.vstack([group for group, _ in groups]) @ comparison.whitener.T
    forms /= np.maximum(np.linalg.norm(forms, axis=1, keepdims=True), np.finfo(float).tiny)
    return forms, np.concatenate([np.full(len(group), weight / len(group)) for group, weight in groups])


def _patches(ranks: Ints, width: float) -> Floats:
    """Bell-shaped patches at the wells, with centres spread over the inside of the plate."""
    patches = np.ones((1, len(ranks)))
    for column in ranks.T:
        count = np.ptp(column) + 1
        margin = min(width * count / 2, (count - 1) / 2)
        centres = np.linspace(column.min() + margin, column.max() - margin, int(1.1 / width))
        profiles = np.exp(-(((column - centres[:, None]) / (width * count)) ** 2) / 2)
        patches = (patches[:, None] * profiles).reshape(-1, len(ranks))
    return patches
