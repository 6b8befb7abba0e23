"""Time every part of monofit beside a peer in the same run, and check that the answers agree.

    python benchmarks/speed.py [--part projection|fit] [--smoke]

Times are warm, and include validation. Run it on a quiet machine.
"""

import argparse
import subprocess
import sys
import tracemalloc
from functools import partial
from importlib.resources import files
from importlib.util import find_spec

import numpy as np
import peers
import speed_projection
from scipy.interpolate import RegularGridInterpolator
from sklearn.ensemble import HistGradientBoostingRegressor
from timing import Row, best_times, print_table, seconds
from truths import TRUTHS

import monofit as mf

SIGMA = 0.3
# In kB, on Linux. getrusage would give the peak of this process, which a child inherits.
PEAK_OF_FIT = """
import numpy, monofit
X = numpy.random.default_rng(0).random(({n}, {p}))
monofit.MonotoneRegressor().fit(X, X.prod(axis=1) + numpy.random.default_rng(1).normal(0, 0.3, {n}))
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def data(n, p):
    rng = np.random.default_rng(0)
    X = rng.random((n, p))
    truth = TRUTHS["Bliss" if p == 2 else "pair and line"](*X.T)
    return X, truth + rng.normal(0, SIGMA, n), truth


def errors(X, truth, ours, theirs):
    """Both fits must be near the truth, and ours not much the worse."""
    a, b = (np.sqrt(np.mean((predict(X) - truth) ** 2)) for predict in (ours, theirs))
    return {"sound": a < min(1.5 * b, SIGMA), "note": f"RMSE {a:.2g} against {b:.2g}"}


def beside_pygam(n):
    X, y, truth = data(n, 2)
    model, work = mf.MonotoneRegressor().fit(X, y), f"Default fit, two predictors, n = {n:,}"
    if not find_spec("pygam"):
        return Row(work, *best_times(partial(model.fit, X, y)), "pyGAM", None, faster=3)
    from pygam import LinearGAM

    with peers.quiet():
        gam = LinearGAM(peers.gam_terms(2, 10))
        theirs = seconds(partial(gam.gridsearch, X, y, progress=False))
    checks = errors(X, truth, model.predict, gam.predict)
    return Row(work, *best_times(partial(model.fit, X, y)), "pyGAM, grid search", theirs, faster=3, **checks)


def beside_boosting(n, p):
    X, y, truth = data(n, p)
    model, boosting = (
        mf.MonotoneRegressor(),
        HistGradientBoostingRegressor(monotonic_cst=[1] * p, random_state=0),
    )
    ours, theirs = best_times(partial(model.fit, X, y), partial(boosting.fit, X, y), rounds=3, patience=20)
    checks = errors(X, truth, model.predict, boosting.predict)
    peak = float(subprocess.check_output([sys.executable, "-c", PEAK_OF_FIT.format(n=n, p=p)])) / 1e3
    sound, note = checks["sound"] and peak < 1000, f"{checks['note']}; process peak {peak:.0f} MB"
    return Row(
        f"Default fit, {p} predictors, n = {n:,}", ours, "boosting", theirs, within=1, sound=sound, note=note
    )


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def tenfold(n, p):
    works = [partial(mf.MonotoneRegressor().fit, *data(rows, p)[:2]) for rows in (n, n // 10)]
    large, small = best_times(*works, rounds=2)
    growth = peak_bytes(works[0]) / peak_bytes(works[1])
    work, note = f"Default fit, {p} predictors, n = {n:,}", f"memory {growth:.1f}x"
    return Row(work, large, "a tenth of the rows", small, within=12, sound=growth <= 12, note=note)


def beside_interpolator(n):
    model = mf.MonotoneRegressor().fit(*data(1000, 2)[:2])
    axes = [axis.values for axis in model.surface_.axes]
    X = np.random.default_rng(1).uniform([a[0] for a in axes], [a[-1] for a in axes], (n, 2))
    peer = RegularGridInterpolator(axes, np.array(model.surface_.values))
    gap = np.abs(model.predict(X) - peer(X)).max()
    ours, theirs = best_times(partial(model.predict, X), partial(peer, X))
    checks = {"sound": gap < 1e-12, "note": f"differ by {gap:.0e}"}
    return Row(f"Predict {n:,} points", ours, "RegularGridInterpolator", theirs, faster=3, **checks)


def refits_of_pygam(X, y, count):
    if not find_spec("pygam"):
        return None
    from pygam import LinearGAM

    rng = np.random.default_rng(0)
    with peers.quiet():
        fitted = LinearGAM(peers.gam_terms(2, 10)).fit(X, y).predict(X)
        resamples = fitted + rng.choice(y - fitted, (20, len(y)))
        return count / 20 * seconds(lambda: [LinearGAM(peers.gam_terms(2, 10)).fit(X, z) for z in resamples])


def bands():
    X, y, _ = data(100, 2)
    model = mf.MonotoneRegressor().fit(X, y)
    band = partial(mf.confidence_band, model, random_state=0)
    serial, threaded = (partial(band, method="percentile", n_jobs=jobs) for jobs in (1, 2))
    same = np.array_equal(serial().lower.values, threaded().lower.values)
    one, two, default, whole = best_times(serial, threaded, band, partial(band, simultaneous=True), rounds=15)
    work = "Percentile band, 2,000 resamples, n = 100"
    yield Row(work, one, "2,000 pyGAM refits (20 timed)", refits_of_pygam(X, y, 2000), faster=100)
    yield Row(
        "The same on two threads", two, "one thread", one, faster=1.6, sound=same, note="identical bands"
    )
    yield Row("Default band", default, "percentile band", one, within=1)
    yield Row("Default band, simultaneous", whole, "percentile band", one, within=1)


def command_line():
    options = ["--response=micronucleated", "--trials=cells", "--increasing=ddt,tio2", "--log=ddt,tio2"]
    path = str(files("monofit.datasets") / "ddt_tio2.csv")
    commands = (["-m", "monofit", "fit", path, *options], ["-c", "import sklearn.ensemble, pandas"])
    works = [partial(subprocess.run, [sys.executable, *c], check=True, capture_output=True) for c in commands]
    ours, theirs = best_times(*works, rounds=5, patience=20)
    return Row("The README's DDT command", ours, "importing scikit-learn and pandas", theirs, within=2.5)


def fit_rows(smoke):
    large = 20_000 if smoke else 1_000_000
    yield from (beside_pygam(n) for n in ([100] if smoke else [100, 10_000]))
    for p in (2, 3):
        yield beside_boosting(large, p)
        yield tenfold(large, p)
    yield beside_interpolator(large)
    yield from bands()
    yield command_line()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=["projection", "fit"])
    parser.add_argument("--smoke", action="store_true", help="small sizes, to check that it runs")
    args = parser.parse_args()
    if args.part != "projection":
        print_table(fit_rows(args.smoke))
        print()
    if args.part != "fit":
        speed_projection.report(args.smoke)


if __name__ == "__main__":
    main()
