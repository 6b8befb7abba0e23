import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from synergy_cases import DOSES, MIXED, fit, noise, patch, plate

import monofit as mf
from monofit.exceptions import InputError

pytestmark = pytest.mark.filterwarnings("ignore::monofit.exceptions.DataWarning")


def draw(plot, X, y, reference="bliss", direction=1, **options):
    model = fit(X, y, direction=direction)
    result = mf.synergy(model, reference, random_state=0)
    return plot(model, result, ax=Figure().add_subplot(), **options), result


def isoboles(ax):
    return [line.allsegs[0][0] for line in ax.collections if isinstance(line, ContourSet)]


def test_the_map_shows_each_wells_excess_and_marks_the_significant():
    X, y = plate("bliss")
    ax, result = draw(mf.plot.synergy, X, y + patch(X * [1, 3], 30) + noise(36, sd=2), labels={"a": "Alpha"})
    wells = result.to_frame()
    assert ax.collections[0].get_array().data.T.ravel() == pytest.approx(wells["excess"].to_numpy())
    marked = DOSES[1:][np.rint(ax.lines[0].get_xydata()).astype(int)]
    assert marked.tolist() == wells.loc[wells["significant"] != 0, ["a", "b"]].to_numpy().tolist()
    assert ax.get_xlabel() == "Alpha"


def test_a_map_of_three_agents_holds_one():
    X, y = plate("bliss", [*MIXED, (30, 1, 1)], DOSES[:4])
    ax, result = draw(mf.plot.synergy, X, y + patch(X), at={"b": 3})
    cut = result.to_frame().query("b == 3")["excess"].to_numpy()
    assert ax.collections[0].get_array().data.T.ravel() == pytest.approx(cut)
    with pytest.raises(InputError, match="one of its doses"):
        draw(mf.plot.synergy, X, y, at={"b": 2})
    with pytest.raises(InputError, match="two agents"):
        draw(mf.plot.isobologram, X, y)


@pytest.mark.parametrize("direction", [1, -1])
def test_an_additive_plate_has_a_straight_isobole(direction):
    X, y = plate("loewe")
    ax, _ = draw(mf.plot.isobologram, X, y if direction > 0 else 100 - y, "loewe", direction)
    assert len(isoboles(ax)) == 2
    for line in isoboles(ax):
        assert line @ [1 / 7, 1 / 14] == pytest.approx(1, abs=0.05)


def test_synergy_bows_the_isobole_towards_the_origin():
    X, y = plate("loewe")
    ax, _ = draw(mf.plot.isobologram, X, y + patch(X, 25), "loewe")
    assert np.min(isoboles(ax)[0] @ [1 / 7, 1 / 14]) < 0.7


def test_an_inactive_plate_has_no_isobole():
    X, _ = plate("bliss")
    ax, _ = draw(mf.plot.isobologram, X, noise(36), effect=0.5)
    assert "none among" in ax.get_legend().get_title().get_text().replace("\n", " ")


def test_bad_arguments():
    X, y = plate("bliss")
    with pytest.raises(InputError, match=r"0\.5 for 50%"):
        draw(mf.plot.isobologram, X, y, effect=50)
    with pytest.raises(InputError, match="on this model"):
        mf.plot.synergy(fit(2 * X, y), mf.synergy(fit(X, y)))
