"""Rising shapes that a smooth process fits badly: jumps, thresholds, plateaus and S-curves.

A shape is a profile of one index of the predictors. An index maps the unit cube to [0, 1] and rises with
each predictor in its stated direction. Both lists are closed under mirroring, so a falling response gets the
mirror image of a rising one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import combinations

import numpy as np
from scipy.special import expit

from monofit._data.types import Floats

# Prior shares.
KINDS = dict(line=1.0, jump=1.0, scurve=1.5, hinge=1.0, curve=1.0)
GROUPS = dict(axis=1.0, total=1.0, fitted=0.5, corner=0.5, pair=1.0)


@dataclass(frozen=True)
class Index:
    """Predictors combined by a rule. `weights` are a sum's coefficients, or the shifts of a min or max."""

    rule: str
    predictors: tuple[int, ...]
    weights: tuple[float, ...]

    def __call__(self, rising: Sequence[Floats]) -> Floats:
        """The index from each predictor's rising coordinate. The coordinates need only broadcast."""
        pairs = [(rising[j], weight) for j, weight in zip(self.predictors, self.weights, strict=True)]
        if self.rule == "sum":
            return reduce(np.add, [u * weight for u, weight in pairs]) / sum(self.weights)
        if self.rule == "product":
            return reduce(np.multiply, [u for u, _ in pairs])
        if self.rule == "union":
            return 1 - reduce(np.multiply, [1 - u for u, _ in pairs])
        pick = np.minimum if self.rule == "min" else np.maximum
        return reduce(pick, [u + shift for u, shift in pairs]) - reduce(pick, self.weights)


def joint_indices(slopes: Floats) -> dict[Index, float]:
    """Indices of two or more predictors with their prior shares, given each one's fitted slope."""
    everything = tuple(range(len(slopes)))
    pairs = list(combinations(everything, 2))
    if len(pairs) > 10:
        pairs = list(combinations(sorted(np.argsort(-slopes)[:5].tolist()), 2))
    shares: dict[Index, float] = {}

    def add(share: float, indices: list[Index]) -> None:
        for index in indices:
            shares[index] = shares.get(index, 0) + share / len(indices)

    def corners(group: tuple[int, ...], shifts: tuple[float, ...]) -> list[Index]:
        return [Index(rule, group, shifts) for rule in ("min", "max")]

    def products(group: tuple[int, ...]) -> list[Index]:
        return [Index(rule, group, (1.0,) * len(group)) for rule in ("product", "union")]

    add(GROUPS["total"], [Index("sum", everything, (1.0,) * len(slopes))])
    add(
        GROUPS["fitted"],
        [Index("sum", everything, tuple(np.maximum(slopes, 0) + 0.01 * np.abs(slopes).max() + 1e-100))],
    )
    add(GROUPS["corner"], corners(everything, (0.0,) * len(slopes)) + products(everything))
    shifts = (-0.4, -0.2, 0.0, 0.2, 0.4) if len(slopes) > 2 else (-0.45, -0.3, -0.15, 0.0, 0.15, 0.3, 0.45)
    share = GROUPS["pair"]
    add(0.4 * share, [Index("sum", pair, w) for pair in pairs for w in ((1.0, 1.0), (1.0, 2.0), (2.0, 1.0))])
    add(0.4 * share, [index for pair in pairs for shift in shifts for index in corners(pair, (0.0, shift))])
    add(0.2 * share, [index for pair in pairs for index in products(pair)])
    return shares


@dataclass(frozen=True, eq=False)
class Profiles:
    """Functions that rise from 0 to 1, tabulated at evenly spaced values of an index."""

    table: Floats
    """(nodes, profiles)"""
    log_prior: Floats
    kinds: tuple[str, ...]


@lru_cache(maxsize=16)
def profiles(n_nodes: int) -> Profiles:
    """Every profile, at a resolution of `n_nodes`."""
    t = np.linspace(0, 1, n_nodes)[:, None]
    knees = np.linspace(0, 1, 25)[1:-1]
    growth = np.expm1(np.array([1.5, 3, 5, 8, 14]) * t)
    powers = t ** np.array([0.3, 0.5])
    widths = [width for width in (0.008, 0.018, 0.04, 0.075, 0.13) if width * n_nodes > 0.5]
    groups = [("line", 1.0, t), ("jump", 1.0, (t > t[:-1].T) * 1.0)]
    for width in widths:
        centres = np.linspace(0.05, 0.95, min(int(1.5 / width), n_nodes))
        groups.append(("scurve", width**0.5 / sum(w**0.5 for w in widths), expit((t - centres) / width)))
    for kind, table in (("hinge", np.maximum(t - knees, 0)), ("curve", np.hstack([growth, powers]))):
        groups.append((kind, 1.0, np.hstack([table, -table[::-1]])))
    table = np.hstack([table for *_, table in groups])
    prior = np.concatenate(
        [np.full(g.shape[1], KINDS[kind] * share / g.shape[1]) for kind, share, g in groups]
    )
    kinds = tuple(kind for kind, _, group in groups for _ in group.T)
    return Profiles((table - table[0]) / (table[-1] - table[0]), np.log(prior / prior.sum()), kinds)
