"""Draw the pictures in docs/images. Run `python docs/make_figures.py [FOLDER]`."""

import sys
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

import monofit as mf

LABELS = {"ddt": "DDT (µmol/L)", "tio2": "nano-TiO₂", "micronucleated": "Proportion micronucleated"}


def fit_ddt():
    data = mf.datasets.load_ddt_tio2()
    share = (data["micronucleated"] / data["cells"]).rename("micronucleated")
    model = mf.MonotoneRegressor(family="binomial", scales="log")
    model.fit(data[["ddt", "tio2"]], share, sample_weight=data["cells"])
    return model, mf.confidence_band(model)


def headline(model, band):
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    mf.plot.surface(model, band, labels=LABELS, ax=figure.add_subplot(1, 2, 1, projection="3d"))
    mf.plot.slices(model, band, at={"tio2": [0, 1]}, labels=LABELS, ax=figure.add_subplot(1, 2, 2))
    return figure


def gallery(model, band):
    figure = Figure(figsize=(13.5, 8), layout="constrained")
    names = ("curve", "slices", "projection", "contour", "surface", "residuals")
    for name, panel in zip(names, figure.subfigures(2, 3).flat, strict=True):
        ax = panel.add_subplot(projection="3d" if name == "surface" else None)
        getattr(mf.plot, name)(model, band, labels=LABELS, ax=ax)
        panel.suptitle(f"plot.{name}", family="monospace", weight="bold")
    return figure


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    model, band = fit_ddt()
    with matplotlib.style.context("default"):
        headline(model, band).savefig(folder / "ddt.png", dpi=110, metadata={"Software": None})
        gallery(model, band).savefig(folder / "plots.png", dpi=80, metadata={"Software": None})


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "images")
