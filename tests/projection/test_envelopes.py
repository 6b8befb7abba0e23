"""Nodes of zero weight."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from projection.oracles import by_dropping_weightless, is_monotone

from monofit import project

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("method", ["exact", "dykstra"])
@pytest.mark.parametrize("shape", [(25,), (6, 7), (4, 4, 4), (3, 3, 2, 3)])
def test_weightless_nodes_pull_on_nothing(shape, method):
    rng = np.random.default_rng(0)
    for share in (0.1, 0.3, 0.5, 0.8):
        y = rng.normal(size=shape) + np.indices(shape).sum(axis=0) / 4
        w = rng.uniform(0.2, 2, shape) * (rng.random(shape) > share)
        x = project(y, weights=w, method=method)
        assert is_monotone(x)
        assert_allclose(
            x[w > 0], by_dropping_weightless(y, w), rtol=0, atol=1e-10 if method == "exact" else 1e-7
        )
        assert_array_equal(project(np.where(w > 0, y, -1e300), weights=w, method=method), x)
        assert_allclose(project(-y, weights=w, directions=-1, method=method), -x, rtol=0, atol=1e-7)


@pytest.mark.parametrize("method", ["exact", "dykstra"])
def test_order_passes_through_weightless_nodes(method):
    x = project([[3, 0], [0, 1]], weights=[[1, 0], [0, 1]], method=method)
    assert_allclose(x, np.full((2, 2), 2), rtol=1e-8)


def test_a_run_of_zero_weights_is_the_same_as_dropping_it():
    rng = np.random.default_rng(1)
    y, w = rng.normal(size=100_000) + np.linspace(0, 3, 100_000), np.ones(100_000)
    w[:500] = w[20_000:90_000] = w[-500:] = 0
    x = project(y, weights=w)
    assert is_monotone(x)
    assert_allclose(x[w > 0], project(y[w > 0]), rtol=0, atol=1e-13)


def test_a_weightless_node_sits_midway_or_holds_the_edge():
    assert_array_equal(project([9, 1, 9, 3, -9], weights=[0, 1, 0, 1, 0]), [1, 1, 2, 3, 3])


def test_a_slice_with_no_weight_takes_the_middle_of_the_others():
    x = project([[1, 5], [9, 8]], weights=[[1, 1], [0, 0]], directions=["free", 1])
    assert_array_equal(x, [[1, 5], [3, 3]])
