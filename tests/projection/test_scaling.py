"""The answer depends on neither the units of the values nor those of the weights."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from projection.oracles import is_monotone

from monofit import project
from monofit.exceptions import InputError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=[(40,), (7, 8), (4, 4, 5)], ids=str)
def problem(request):
    rng = np.random.default_rng(0)
    shape = request.param
    y = rng.normal(size=shape) + np.indices(shape).sum(axis=0) / 5
    return np.round(y / np.abs(y).max() * 1024) / 1024, rng.uniform(0.1, 1, shape)


@pytest.fixture(params=["exact", "dykstra"])
def method(request):
    return request.param


@pytest.mark.parametrize("weight_scale", [1e-300, 1e-9, 1, 1e5, 1e308])
@pytest.mark.parametrize("scale", [1e-305, 1e-9, 1e300, 1.79e308])
def test_scale(problem, method, scale, weight_scale):
    y, w = problem
    with np.errstate(all="raise"):
        x = project(y * scale, weights=w * weight_scale, method=method)
    assert is_monotone(x)
    assert_allclose(x / scale, project(y, weights=w, method=method), rtol=0, atol=1e-12)


@pytest.mark.parametrize("offset", [20, -1e6, 1e12])
def test_an_offset_costs_only_the_rounding_of_the_result(problem, method, offset):
    y, w = problem
    x = project(y + offset, weights=w, method=method)
    assert is_monotone(x)
    expected = project(y, weights=w, method=method)
    assert_allclose(x - offset, expected, rtol=0, atol=abs(np.spacing(offset)) + 1e-13)


def test_each_slice_of_a_free_axis_has_its_own_scale(problem, method):
    y, w = problem
    scales = np.reshape([1e-200, 1, 1e200], (3,) + (1,) * y.ndim)
    x = project(scales * y, weights=[w] * 3, directions=[0] + [1] * y.ndim, method=method)
    assert_allclose(x / scales, [project(y, weights=w)] * 3, rtol=0, atol=1e-8)


def test_the_ends_of_the_floats():
    largest, smallest = np.finfo(float).max, 5e-324
    assert_array_equal(project([largest, -largest]), [0, 0])
    assert_array_equal(project([3 * smallest, smallest]), [2 * smallest] * 2)
    assert_array_equal(project([0, 3, 1], weights=[1, smallest, smallest]), [0, 2, 2])


def test_weights_beyond_any_common_scale_are_refused():
    with pytest.raises(InputError, match="400 orders"):
        project([2, 1], weights=[1e-300, 1e300])
