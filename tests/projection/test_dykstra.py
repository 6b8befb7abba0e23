"""The paper's Algorithm 1."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from projection.oracles import by_active_set, is_monotone, random_shape

from monofit import project
from monofit.exceptions import ConvergenceWarning

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("ndim", [1, 2, 3, 4])
def test_agrees_with_a_qp_solver(ndim):
    rng = np.random.default_rng(ndim)
    for _ in range(40):
        shape = random_shape(ndim, rng)
        directions = rng.choice([1, 1, -1, -1, 0], ndim).tolist()
        y, w = rng.normal(size=shape), rng.uniform(0.1, 3, shape)
        x = project(y, weights=w, directions=directions, method="dykstra")
        assert is_monotone(x, directions)
        assert_allclose(x, by_active_set(y, w, directions), rtol=0, atol=1e-7)


@pytest.mark.parametrize("method", ["exact", "dykstra"])
def test_does_not_stop_at_the_first_monotone_iterate(method):
    # The paper's rule stops at [[3, 3, 3], [6.67, 6.67, 6.67]].
    x = project([[6, 0, 6], [9, 8, 0]], method=method)
    assert_allclose(x, [[3, 3, 5.75], [5.75, 5.75, 5.75]], rtol=1e-8)


def test_small_integer_arrays_all_reach_the_projection():
    y = np.random.default_rng(0).integers(0, 10, (3000, 2, 3))
    directions = [0, 1, 1]
    assert_allclose(
        project(y, directions=directions, method="dykstra"), project(y, directions=directions), atol=1e-8
    )


def test_warns_at_the_callers_line_and_stays_monotone_when_stopped_early():
    y = np.random.default_rng(0).normal(size=(12, 12))
    with pytest.warns(ConvergenceWarning, match="did not converge in 3 sweeps") as caught:
        x = project(y, method="dykstra", max_iter=3)
    assert caught[0].filename == __file__
    assert is_monotone(x)


def test_a_crawl_through_light_nodes_is_not_taken_for_convergence():
    with pytest.warns(ConvergenceWarning):
        project([[3, 0], [0, 1]], weights=[[1, 1e-12], [1e-12, 1]], method="dykstra")


def test_a_smaller_tolerance_gives_a_smaller_error():
    y = np.random.default_rng(1).normal(size=(10, 10))
    errors = [np.abs(project(y, method="dykstra", tol=tol) - project(y)).max() for tol in (1e-3, 1e-12)]
    assert errors[1] < 1e-9 < errors[0]
