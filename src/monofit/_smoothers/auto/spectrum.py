"""The prior variance of each term, as a log-linear function of a few settings that the data choose."""

from dataclasses import dataclass

import numpy as np

from monofit._data.types import Floats, Ints

# Each setting's prior: its centre, the spread that all predictors share, and each one's own spread.
# Variances are on a log scale, in units of the noise variance.
_SIZE = (-5.0, 4.0, 3.0)  # of a predictor's linear term
_SIZE_ON_LINK_SCALE = (-2.5, 2.0, 2.0)
_BEND = (-3.5, 1.8, 1.0)  # its first wave against its linear term
_DECAY = (4.7, 1.0, 0.5)  # the power by which faster waves shrink; 4 is a cubic spline
_INTERACTION = (-4.0, 2.0, 1.0)  # each further predictor in a term
# A Brownian path. Anything rougher is noise.
_LEAST_DECAY = 2.0


@dataclass(frozen=True, eq=False)
class Spectrum:
    """log variance = design @ settings for every term but the constant, with a Gaussian prior on settings."""

    design: Floats
    centre: Floats
    precision: Floats
    floor: Floats

    @classmethod
    def of(cls, terms: Ints, on_link_scale: bool) -> "Spectrum":
        k = terms[1:]
        p = k.shape[1]
        active = (k > 0).astype(float)
        order = active.sum(axis=1, keepdims=True)
        first, second = np.triu_indices(p, 1)
        size = _SIZE_ON_LINK_SCALE if on_link_scale else _SIZE
        # The overall size enters a term once, and each predictor's departure from it multiplies the term.
        blocks = [
            (np.ones((len(k), 1)), (size[0], size[1], 0.0)),
            (active, (0.0, 0.0, size[2] if p > 1 else 1e-3)),
            (k > 1, _BEND),
            (-np.log(np.maximum(k - 0.5, 1.5) / 1.5), _DECAY),
            (active[:, first] * active[:, second] * 2 / order, _INTERACTION),
        ]
        centre = np.concatenate([np.full(block.shape[1], prior[0]) for block, prior in blocks])
        precision, start = np.zeros((len(centre), len(centre))), 0
        for block, (_, shared, own) in blocks:
            span = np.s_[start : (start := start + block.shape[1])]
            precision[span, span] = np.linalg.inv(shared**2 + own**2 * np.eye(block.shape[1]))
        floor = np.full(len(centre), -np.inf)
        floor[1 + 2 * p : 1 + 3 * p] = _LEAST_DECAY
        return cls(np.hstack([block for block, _ in blocks]), centre, precision, floor)

    @property
    def flat(self) -> Floats:
        """Settings under which every term vanishes."""
        return np.append(-60.0, self.centre[1:])

    def log_prior(self, settings: Floats) -> float:
        gap = settings - self.centre
        return float(-gap @ self.precision @ gap / 2)
