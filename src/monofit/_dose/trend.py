"""Is there any effect? A one-sided test for trend on the ranks of the doses, after Cochran and Armitage."""

import numpy as np
from scipy.special import stdtr

from monofit._blas import single_threaded
from monofit._data.family import FAMILIES, Family
from monofit._data.types import Floats
from monofit._dose.evidence import Evidence, Groups
from monofit._estimator.fit import Fit


def trend_along(groups: Groups, sign: int, first: int = 0) -> float:
    """The p-value against no effect along a path, from its `first` group on."""
    y, weight = groups.y[first:], groups.weight[first:]
    return _pvalue(sign * np.arange(float(len(y))), y, weight, groups.family, groups.dof)


@single_threaded()
def overall_trend(fit: Fit) -> float:
    """The p-value against a flat mean, for a trend in the stated directions. NaN if there are none."""
    sample = fit.sample
    if not any(sample.directions):
        return np.nan
    ranks = np.array([np.unique(x, return_inverse=True)[1] for x in sample.x.T], dtype=float)
    scores = np.array(sample.directions) @ (ranks / ranks.max(axis=1, keepdims=True))
    weight, dof = Evidence(fit).weights
    return _pvalue(scores, sample.y, weight, FAMILIES[sample.family], dof)


def _pvalue(scores: Floats, y: Floats, weight: Floats, family: Family, dof: float) -> float:
    centred = scores - np.average(scores, weights=weight)
    variance = family.variance(np.array(np.average(y, weights=weight))) * (weight @ centred**2)
    if not variance > 0 or np.ptp(y) == 0:
        return 1.0
    return float(stdtr(dof, -(weight * centred) @ (y - y[0]) / np.sqrt(variance)))
