"""Weigh every shape at once as one more feature of a fitted process."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr

from monofit._data.types import Floats
from monofit._smoothers.auto.process import Process
from monofit._smoothers.auto.shapes import GROUPS, Index, Profiles, joint_indices, profiles

# Indices with less posterior probability than this are left out of an average.
_NEGLIGIBLE = 1e-4

Curves = list[tuple[Index, Floats]]
"""A sum of functions, each of one index and tabulated at evenly spaced values of it."""


def evaluate(curves: Curves, rising: Sequence[Floats]) -> Floats:
    """The sum of the curves at broadcastable rising coordinates."""
    total = np.zeros(np.broadcast_shapes(*(u.shape for u in rising)))
    for index, table in curves:
        total += np.interp(index(rising), np.linspace(0, 1, len(table)), table)
    return total


@dataclass(frozen=True, eq=False)
class Finding:
    """The posterior over shapes, given that there is exactly one more."""

    log_bayes_factor: float
    """For one more shape against none."""
    average: Curves
    """The posterior mean of the shape times its height."""
    best: Curves
    """The most probable shape, of height 1."""
    kind: str
    surprise: float
    """What turns the evidence with `best` as a given feature into the evidence for any one shape."""


class _Shelf:
    """Indices that share a table of profiles, with each point's place in each index's table."""

    def __init__(
        self, shares: dict[Index, float], table: Profiles, rising: Sequence[Floats], signed: set[int]
    ):
        self.indices, self.profiles = list(shares), table
        self.log_prior = np.log(list(shares.values()))[:, None] + table.log_prior
        self.one_sided = np.array([[not signed.isdisjoint(index.predictors)] for index in shares])
        nodes, n = len(table.table), len(rising[0])
        position = np.clip([index(rising) for index in shares], 0, 1) * (nodes - 1)
        cell = np.minimum(position.astype(np.intp), nodes - 2)
        self._fraction = position - cell
        self._cell = cell + nodes * np.arange(len(shares))[:, None]
        self._size = nodes * len(shares)
        values = np.stack([1 - self._fraction.T, self._fraction.T], axis=2).ravel()
        rows = np.stack([self._cell.T, self._cell.T + 1], axis=2).ravel()
        starts = np.arange(n + 1) * 2 * len(shares)
        self._binning = sparse.csc_array((values, rows, starts), shape=(self._size, n))
        self._weight: Floats | None = None

    def statistics(self, process: Process) -> tuple[Floats, Floats]:
        """For each shape h: h'Pz and h'Ph, where P is the precision of the data under the process."""
        table, m = self.profiles.table, len(process.basis.terms)
        shape = (len(self.indices), len(table))
        if self._weight is not process.weight:
            self._prepare(process)
        cross = np.hstack([self._cross, self._binning @ (process.weight[:, None] * process.features[:, m:])])
        residual = self._binning @ (process.weight * process.z) - cross @ process.ridge.coefficients
        explained = table.T @ (cross @ process.ridge.root.T).reshape(*shape, -1)
        precision = self._squares - np.einsum("ijk,ijk->ij", explained, explained)
        return residual.reshape(shape) @ table, np.maximum(precision, 1e-12 * self._squares)

    def _prepare(self, process: Process) -> None:
        """The sums over the points, which change only when the working weights do."""
        self._weight = weight = process.weight
        table, features = self.profiles.table, process.features[:, : len(process.basis.terms)]
        blocks = range(0, features.shape[1], 64)
        self._cross = np.hstack(
            [self._binning @ np.multiply(features[:, j : j + 64], weight[:, None], order="C") for j in blocks]
        )
        below, above = 1 - self._fraction, self._fraction
        self._squares = sum(
            np.bincount(self._cell.ravel(), (weight * a * b).ravel(), self._size).reshape(-1, len(table))[
                :, :-1
            ]
            @ t
            for a, b, t in (
                (below, below, table[:-1] ** 2),
                (below, above, 2 * table[:-1] * table[1:]),
                (above, above, table[1:] ** 2),
            )
        )


class Search:
    """All the shapes that the sample's predictors allow."""

    def __init__(self, rising: Sequence[Floats], slopes: Floats, signed: set[int]) -> None:
        p, n = len(rising), len(rising[0])
        levels = max(len(np.unique(u)) for u in rising)
        nodes = 1 + int(np.clip(32 * np.ceil(levels / 30), 32, 256 if p == 1 else 128))
        shelves = [({Index("sum", (j,), (1.0,)): GROUPS["axis"] / p for j in range(p)}, nodes)]
        if p > 1:
            shelves.append((joint_indices(slopes), 25 if n < 200 else 49))
        total = sum(sum(shares.values()) for shares, _ in shelves)
        self._shelves = [
            _Shelf({index: share / total for index, share in shares.items()}, profiles(nodes), rising, signed)
            for shares, nodes in shelves
        ]

    def __call__(self, process: Process, variance: float) -> Finding:
        """Weigh the shapes. A shape's height is half-normal, with `variance` in units of the noise's."""
        scored = [_score(shelf, process, variance) for shelf in self._shelves]
        top = max(log_weight.max() for log_weight, *_ in scored)
        total = sum(np.exp(log_weight - top).sum() for log_weight, *_ in scored)
        average: Curves = []
        for shelf, (log_weight, height, unsigned) in zip(self._shelves, scored, strict=True):
            probability = np.exp(log_weight - top) / total
            for i in np.flatnonzero(probability.sum(axis=1) > _NEGLIGIBLE):
                average.append((shelf.indices[i], shelf.profiles.table @ (probability[i] * height[i])))
            if log_weight.max() == top:
                i, k = np.unravel_index(log_weight.argmax(), log_weight.shape)
                best = [(shelf.indices[i], shelf.profiles.table[:, k])]
                kind, gain = shelf.profiles.kinds[k], unsigned[i, k]
        log_bayes_factor = float(top + np.log(total))
        return Finding(log_bayes_factor, average, best, kind, log_bayes_factor - gain)


def _score(shelf: _Shelf, process: Process, variance: float) -> tuple[Floats, Floats, Floats]:
    """Each shape's log posterior weight, mean height, and log Bayes factor were its sign not known."""
    ridge, normal = process.ridge, process.ridge.normal
    moment, precision = shelf.statistics(process)
    spread = 1 / (precision + 1 / variance)
    height = moment * spread
    squares = ridge.squares - moment * height
    unsigned = np.log(spread / variance) / 2 + normal.misfit(ridge.squares) - normal.misfit(squares)
    sd = np.sqrt(spread * normal.noise(squares))
    z = height / sd
    log_positive = log_ndtr(z)
    shift = sd * np.exp(-(z**2) / 2 - log_positive) / np.sqrt(2 * np.pi)
    log_weight = shelf.log_prior + unsigned + shelf.one_sided * (np.log(2) + log_positive)
    return log_weight, height + shelf.one_sided * shift, unsigned
