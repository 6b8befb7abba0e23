import matplotlib.pyplot as plt
import numpy as np
import pytest

from monofit import plot
from monofit.exceptions import InputError
from monofit.simulate import Scenario, coverage_study, rmse_study


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_each_panel_shows_its_errors_before_and_after():
    study = rmse_study(["F12", "F21"], sigmas=[0, 0.5, 1], n_replicates=2, random_state=0)
    axes = plot.study(study)
    rows = study.to_frame().query("scenario == 'F21' and smoother == 'spline'")
    assert axes.shape == (2, 2)
    drawn = [line.get_ydata() for line in axes[1, 1].lines]
    np.testing.assert_array_equal(drawn, [rows["initial_rmse"], rows["rmse"]])
    with pytest.raises(InputError, match="4 panel"):
        plot.study(study, ax=plt.subplots()[1])


@pytest.mark.parametrize("run", [rmse_study, coverage_study])
def test_names_stay_text_on_the_users_axes(run):
    scenario = Scenario("$x_^$", lambda x: x / 9, {"$_^$": range(6)}, family="binomial", sample_weight=30)
    options = {"smoothers": "kernel"} if run is rmse_study else {"n_resamples": 200}
    figure, ax = plt.subplots()
    assert plot.study(run(scenario, n_replicates=2, random_state=0, **options), ax=ax)[0, 0] is ax
    figure.canvas.draw()
