"""A Gaussian process in a finite basis, fitted to any family with the settings that the data favour."""

from dataclasses import dataclass, replace

import numpy as np

from monofit._data.sample import Sample
from monofit._data.types import Floats
from monofit._smoothers.auto.basis import Basis, smoothest_terms
from monofit._smoothers.auto.response import Response
from monofit._smoothers.auto.ridge import Ridge, solve, tune
from monofit._smoothers.auto.spectrum import Spectrum
from monofit._smoothers.auto.stretch import Stretch, stretches

_MOST_TERMS = {1: 128, 2: 300, 3: 360}
_MOST_TERMS_BEYOND = 500
_MAX_NEWTON_STEPS = 40
_SMALL_CHANGE = 0.01


@dataclass(frozen=True, eq=False)
class Process:
    """A fitted model: the basis, any extra features, and the posterior of their coefficients."""

    response: Response
    basis: Basis
    spectrum: Spectrum
    features: Floats
    """(n, terms + extra features) at the sample's points."""
    settings: Floats
    ridge: Ridge
    about: Floats
    z: Floats
    weight: Floats
    """Where the likelihood was linearised, and the working responses and weights that `ridge` fits."""

    @property
    def eta(self) -> Floats:
        return self.features @ self.ridge.coefficients

    @property
    def signal(self) -> float:
        """The variance of the fit over the data."""
        return float(np.cov(self.eta, aweights=self.weight, ddof=0))

    @property
    def extra(self) -> Floats:
        """The prior variances of the extra features."""
        return self.ridge.variances[len(self.basis.terms) :]

    @property
    def evidence(self) -> float:
        """The log probability of the data and settings; for counts, by Laplace's approximation."""
        evidence = self.ridge.evidence
        if self.response.dof is None:
            evidence = -self.ridge.complexity - (self.response.deviance(self.eta) + self.ridge.penalty) / 2
        return evidence + self.spectrum.log_prior(self.settings)

    def resmooth(self, z: Floats) -> Floats:
        """The coefficients for other working responses, with everything else held."""
        root = self.ridge.root
        return root.T @ (root @ ((self.weight * z) @ self.features))

    def with_extra(self, columns: Floats, variances: Floats) -> "Process":
        """The same settings and working problem with other extra features."""
        m, normal = len(self.basis.terms), self.ridge.normal
        features = np.vstack([self.features.T[:m], columns.T]).T
        weighted = columns.T * self.weight
        gram = np.empty((features.shape[1],) * 2)
        gram[:m, :m] = normal.gram[:m, :m]
        gram[m:] = weighted @ features
        gram[:m, m:] = gram[m:, :m].T
        normal = replace(normal, gram=gram, moment=np.append(normal.moment[:m], weighted @ self.z))
        return replace(self, features=features, ridge=solve(normal, self.spectrum, self.settings, variances))

    def reweighted(self, response: Response) -> "Process":
        """The same features and settings, fitted to the response with other weights."""
        return self._linearised(response, self.about)

    def refit(self, *, retune: bool = True) -> "Process":
        """Choose the settings again and, for counts, follow Newton's method to the posterior mode."""
        process = self._tuned() if retune else self
        for _ in range(_MAX_NEWTON_STEPS if self.response.dof is None else 0):
            change = process.eta - process.about
            if process.weight @ change**2 < _SMALL_CHANGE and np.abs(change).max() < 0.3:
                break
            # Steps on the link scale are capped, since the quadratic model holds only nearby.
            process = process._linearised(self.response, process.about + np.clip(change, -2, 2))
            process = process._tuned() if retune else process
        return process

    def _linearised(self, response: Response, about: Floats) -> "Process":
        z, weight = response.linearise(about)
        ridge = Ridge(response.normal(self.features, z, weight), self.ridge.variances)
        return replace(self, response=response, ridge=ridge, about=about, z=z, weight=weight)

    def _tuned(self) -> "Process":
        settings, ridge = tune(self.ridge.normal, self.spectrum, self.settings, self.extra)
        return replace(self, settings=settings, ridge=ridge)


def fit_process(sample: Sample) -> Process:
    """Fit the smooth model, stretching each skewed axis as far as the evidence favours."""
    n, p = sample.x.shape
    levels = [np.unique(column) for column in sample.x.T]
    size = min(int(p * (20 + 3 * np.sqrt(n))), _MOST_TERMS.get(p, _MOST_TERMS_BEYOND))
    terms = smoothest_terms(tuple(min(2 * len(values) - 2, size) for values in levels), size)
    options = [[Stretch(), *stretches(values)] for values in levels]
    response = Response.of(sample)
    spectrum = Spectrum.of(terms, response.dof is None)

    def start(chosen: list[Stretch], settings: Floats, eta: Floats) -> Process:
        basis = Basis(tuple(chosen), terms)
        features, (z, weight) = basis.at(sample.x), response.linearise(eta)
        ridge = solve(response.normal(features, z, weight), spectrum, settings, np.empty(0))
        return Process(response, basis, spectrum, features, settings, ridge, eta, z, weight).refit()

    first = [choices[len(choices) // 2] for choices in options]
    best = start(first, spectrum.centre, np.zeros(n))
    for j, choices in enumerate(options):
        for stretch in choices:
            if stretch is not first[j]:
                chosen = [*best.basis.stretches[:j], stretch, *best.basis.stretches[j + 1 :]]
                best = max(best, start(chosen, best.settings, best.eta), key=lambda process: process.evidence)
    return best
