"""What the paper proves about the projection, in every dimension and for any weights."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_allclose
from projection.oracles import is_monotone, random_monotone

from monofit import project


@pytest.fixture(params=[(50,), (9, 11), (5, 4, 6), (3, 4, 3, 3), (2, 3, 2, 3, 2, 2)], ids=str)
def cases(request):
    """Triples of a monotone truth, an initial estimate of it, and weights."""
    rng = np.random.default_rng(0)
    shape = request.param
    truths = [random_monotone(shape, rng) for _ in range(30)]
    return [(f, f + rng.random() * rng.standard_t(3, shape), rng.lognormal(size=shape)) for f in truths]


@pytest.mark.parametrize("power", [1, 2, 4])
def test_projection_never_increases_an_lq_error(cases, power):
    for truth, initial, w in cases:
        before, after = (np.sum(w * abs(x - truth) ** power) for x in (initial, project(initial, weights=w)))
        assert after <= before * (1 + 1e-12)


def test_projection_never_increases_the_largest_error(cases):
    for truth, initial, w in cases:
        assert abs(project(initial, weights=w) - truth).max() <= abs(initial - truth).max() * (1 + 1e-12)


def test_the_orthogonality_relations_of_the_lemma(cases):
    for f, g, w in cases:
        projected = project(g, weights=w)
        residual = w * (g - projected)
        rounding = 1e-13 * np.sum(w * g**2)
        assert np.sum(residual * (projected - f)) >= -rounding
        assert abs(np.sum(residual * projected)) <= rounding
        assert np.sum(residual * f) <= rounding
        assert abs(np.sum(residual)) <= rounding


def test_projection_preserves_order_between_surfaces(cases):
    for truth, initial, w in cases:
        higher = np.maximum(truth, initial)
        assert (project(higher, weights=w) >= project(initial, weights=w) - 1e-12).all()


def test_the_inf_sup_formula_in_one_dimension():
    rng = np.random.default_rng(1)
    n = 15
    for _ in range(10):
        y, w = rng.normal(size=n) + np.arange(n) / 5, rng.lognormal(size=n)
        mean = {
            (u, v): np.average(y[u : v + 1], weights=w[u : v + 1]) for v in range(n) for u in range(v + 1)
        }
        expected = [min(max(mean[u, v] for u in range(i + 1)) for v in range(i, n)) for i in range(n)]
        assert_allclose(project(y, weights=w), expected, rtol=0, atol=1e-13)


@given(
    arrays(
        float, array_shapes(max_dims=4, max_side=4), elements=st.floats(allow_nan=False, allow_infinity=False)
    )
)
def test_any_finite_array_gets_a_finite_monotone_fixed_point(y):
    x = project(y)
    assert np.isfinite(x).all()
    assert is_monotone(x)
    assert_allclose(project(x), x, rtol=0, atol=1e-300 * abs(x).max())
