"""Plates with a known excess. The references here are written out slowly, apart from the library's."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import monofit as mf

DOSES = np.array([0, 1, 3, 9, 27, 81.0])
# Each agent's half-way dose, Hill slope and maximal effect.
STEEP, SHALLOW, MIXED = [(7, 4, 1), (14, 3, 1)], [(7, 0.7, 1), (20, 0.9, 1)], [(7, 2, 1), (14, 1, 1)]


def hill(dose, half, slope, top):
    return top * dose**slope / (dose**slope + half**slope)


def loewe(doses, agents):
    def surplus(y):
        reaching = [(x, agent) for x, agent in zip(doses, agents, strict=True) if y < agent[2]]
        return sum(x / (half * (y / (top - y)) ** (1 / slope)) for x, (half, slope, top) in reaching) - 1

    return brentq(surplus, 1e-12, 1) if doses.any() else 0.0


def plate(reference, agents=MIXED, doses=DOSES):
    """The doses, and the % inhibition with no interaction."""
    X = doses[np.indices([len(doses)] * len(agents)).reshape(len(agents), -1).T]
    alone = np.array([hill(x, *agent) for x, agent in zip(X.T, agents, strict=True)])
    if reference == "loewe":
        effect = np.array([loewe(row, agents) for row in X])
    else:
        effect = 1 - np.prod(1 - alone, axis=0) if reference == "bliss" else alone.max(axis=0)
    return pd.DataFrame(X, columns=list("abc"[: len(agents)])), 100 * effect


def combined(X):
    return (X > 0).all(axis=1).to_numpy()


def patch(X, peak=20):
    """An excess that peaks at dose 3 of each agent, and is above half its peak in a fifth of the wells."""
    steps = np.searchsorted(DOSES, X.to_numpy()) - 2
    return peak * np.exp(-np.sum(steps**2, axis=1) / 2) * combined(X)


def noise(count, seed=0, sd=5):
    return np.random.default_rng(seed).normal(0, sd, count)


def fit(X, y, weight=None, direction=1, **settings):
    """A cheap model, since synergy reads only its data."""
    settings = {"scales": "log", "smoother": mf.Kernel(bandwidth=0.2), "grid_size": 6, **settings}
    return mf.MonotoneRegressor([direction] * X.shape[1], **settings).fit(X, y, weight)


def score(X, y, reference="bliss", *, full_effect=100, **settings):
    return mf.synergy(fit(X, y, **settings), reference, full_effect=full_effect, random_state=0)
