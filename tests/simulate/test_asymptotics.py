"""The paper's asymptotic proposition: the projected estimate tends to the projection of the initial
estimate's limit onto the tangent cone at the truth.

The design is a fixed lattice with more and more replicates, and the bandwidth is too narrow to mix its
points. So the initial estimate's error, times the root of the replicates, tends to independent standard
normals. The noise is skewed, so that this limit is not built in.
"""

import numpy as np
from scipy import optimize, stats

from monofit import Kernel, MonotoneRegressor

POINTS = np.array([[a, b] for a in (0.0, 0.5, 1.0) for b in (0.0, 1.0)])


def scaled_errors(truth, replicates, n_samples):
    """Of the initial and the projected estimates, at the points."""
    rng = np.random.default_rng(0)
    model = MonotoneRegressor(smoother=Kernel(bandwidth=0.01), grid_size=[3, 2], measure="uniform")
    errors = []
    for _ in range(n_samples):
        means = truth + rng.gamma(replicates, size=6) / replicates - 1
        model.fit(POINTS, means)
        errors.append([model.initial_surface_(POINTS) - truth, model.surface_(POINTS) - truth])
    return np.sqrt(replicates) * np.array(errors).transpose(1, 0, 2)


def cone_projection(values):
    """By non-negative least squares on the dual problem, in the volumes of the grid's cells."""
    root = np.sqrt([1, 1, 2, 2, 1, 1])
    edges = [(0, 1), (2, 3), (4, 5), (0, 2), (2, 4), (1, 3), (3, 5)]
    normals = np.array([np.eye(6)[low] - np.eye(6)[high] for low, high in edges]).T / root[:, None]
    return values - normals @ optimize.nnls(normals, root * values)[0] / root


def test_for_a_strictly_increasing_truth_both_estimates_have_one_limit():
    truth = POINTS.sum(axis=1)
    samples = [scaled_errors(truth, replicates, 200) for replicates in (2, 20, 2000)]
    gaps = [np.abs(projected - initial).mean() for initial, projected in samples]
    assert gaps[0] > 5 * gaps[1] > 0
    assert gaps[2] < 1e-10
    assert stats.kstest(samples[2][1].ravel(), "norm").pvalue > 0.01


def test_for_a_flat_truth_the_limit_is_the_projection_of_the_gaussian_one():
    initial, projected = scaled_errors(np.zeros(6), 2000, 500)
    limit = np.array([cone_projection(draw) for draw in np.random.default_rng(1).normal(size=(4000, 6))])
    assert stats.kstest(initial.ravel(), "norm").pvalue > 0.01
    for contrast in [*np.eye(6), np.eye(6)[5] - np.eye(6)[0]]:
        assert stats.ks_2samp((projected @ contrast).round(9), (limit @ contrast).round(9)).pvalue > 0.002
    assert stats.kstest(projected[:, 0], "norm").pvalue < 1e-10
