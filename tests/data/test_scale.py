import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monofit._data.columns import as_column
from monofit._data.scale import Scale


def scale_of(values, kind):
    values = np.array(values, dtype=float)
    return Scale.of(as_column(values, "dose"), values, kind)


def test_the_control_sits_one_mean_log_gap_below_the_lowest_dose():
    doses = np.array([0, 0.001, 0.01, 0.1])
    assert scale_of(doses, "log").to_unit(doses) == pytest.approx([0, 1 / 3, 2 / 3, 1])
    uneven = np.array([0, 1, 10, 1000])
    assert scale_of(uneven, "log").to_unit(uneven) == pytest.approx(np.array([0, 1.5, 2.5, 4.5]) / 4.5)


def test_the_stretch_below_the_lowest_dose_is_linear_in_dose():
    scale = scale_of([0, 0.001, 0.01, 0.1], "log")
    assert scale.to_unit(np.array([0.00025, 0.0005])) == pytest.approx([1 / 12, 1 / 6])


def test_a_control_and_one_dose_make_a_linear_scale():
    assert scale_of([0, 5], "log").to_unit(np.array([0, 1, 5])) == pytest.approx([0, 0.2, 1])


@given(
    st.lists(st.floats(1e-12, 1e6), min_size=2, max_size=6, unique_by=lambda x: round(np.log(x), 3)),
    st.booleans(),
    st.sampled_from(["linear", "log"]),
)
def test_from_unit_inverts_to_unit(doses, control, kind):
    scale = scale_of(doses + [0.0] * control, kind)
    unit = np.linspace(0, 1, 23)
    assert scale.to_unit(scale.from_unit(unit)) == pytest.approx(unit, abs=1e-6)
