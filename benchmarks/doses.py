"""Coverage and tightness of benchmark dose limits, beside pybmds, and benchmark doses on real data.

    python benchmarks/doses.py [DATA] [--simulations 400] [--peer-simulations 24] [--jobs 2]

The true BMD is known in each case, so a limit either lies on its side of it or does not.
"""

import argparse
import warnings
import zlib
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special
from scipy.optimize import brentq

import monofit as mf

# The share of the full effect at doses from 0 to 1.
CURVES = {
    "logistic": lambda d: (special.expit(5 * d - 3) - special.expit(-3)) / special.expit(3),
    "Weibull": lambda d: 1 - np.exp(-2 * d**2),
    "linear": lambda d: 0.5 * d,
    "supralinear": lambda d: 1 - np.exp(-(d**0.55)),
    "threshold": lambda d: np.maximum(d - 0.3, 0),
}
OTHER_CURVES = {
    "square root": lambda d: 0.6 * np.sqrt(d),
    "saturating": lambda d: 0.7 * d / (d + 0.15),
    "steep Hill": lambda d: 0.8 * d**4 / (d**4 + 0.35**4),
    "late threshold": lambda d: 1.4 * np.maximum(d - 0.5, 0),
    "two phases": lambda d: 0.15 * d / (d + 0.05) + 0.6 * d**4,
}
# Doses, scale and background risk of groups of 50.
STUDIES = [
    (np.linspace(0, 1, 5), "linear", 0.05),
    (np.linspace(0, 1, 8), "linear", 0.0),
    (np.append(0, 2.0 ** np.arange(-4, 1)), "linear", 0.1),
    (np.append(0, 3.0 ** np.arange(-5, 1)), "log", 0.02),
]
SIDE = np.append(0, 2.0 ** np.arange(-4, 1))
PLATE = np.stack(np.meshgrid(SIDE, SIDE), axis=-1).reshape(-1, 2)


def dose_for(curve, share=0.1):
    return brentq(lambda d: curve(d) - share, 0, 1)


def draw_quantal(curve, k, rng):
    doses, scale, background = STUDIES[k % len(STUDIES)]
    return doses, scale, rng.binomial(50, background + (1 - background) * curve(doses))


def quantal(curve, k, rng):
    doses, scale, events = draw_quantal(curve, k, rng)
    model = mf.MonotoneRegressor(family="binomial", scales=scale)
    found = mf.benchmark_dose(model.fit(doses[:, None], events / 50, 50))
    return np.array([found.bmdl, found.bmdu]) / dose_for(curve)


def peer(curve, k, rng):
    """The model that pybmds recommends among its defaults, or NaN if it recommends none."""
    import pybmds

    doses, _, events = draw_quantal(curve, k, rng)
    data = pybmds.DichotomousDataset(doses=doses.tolist(), ns=[50] * len(doses), incidences=events.tolist())
    session = pybmds.Session(dataset=data)
    session.add_default_models()
    session.execute()
    session.recommend()
    best = session.recommended_model
    return np.array([best.results.bmdl, best.results.bmdu] if best else [np.nan] * 2) / dose_for(curve)


def continuous(curve, k, rng):
    """A falling response in groups of 10, for a change of 10% or of one standard deviation."""
    doses, scale, _ = STUDIES[k % len(STUDIES)]
    doses, risk = np.repeat(doses, 10), ("relative", "sd")[k // len(STUDIES) % 2]
    y = 100 * (1 - curve(doses)) + rng.normal(0, 10, len(doses))
    model = mf.MonotoneRegressor([-1], scales=scale).fit(doses[:, None], y)
    found = mf.benchmark_dose(model, 0.1 if risk == "relative" else 1, risk=risk)
    return np.array([found.bmdl, found.bmdu]) / dose_for(curve)


def mixture(curve, k, rng):
    """A mixture that was never tested, on a 6x6 plate of groups of 50 whose agents act independently."""

    def joint(a, b):
        return 1 - (1 - curve(a)) * (1 - 0.4 * b**1.5)

    share = (0.4, 0.15, 0.7)[k % 3]
    events = rng.binomial(50, 0.03 + 0.97 * joint(*PLATE.T))
    model = mf.MonotoneRegressor(family="binomial", scales=("log", "linear")[k % 2])
    found = mf.benchmark_dose(model.fit(PLATE, events / 50, 50), mixture={0: share, 1: 1 - share})
    return np.array([found.bmdl, found.bmdu]) / dose_for(lambda d: joint(share * d, (1 - share) * d))


def simulate(method, name, count):
    """The limits as multiples of the true BMD. Every method sees the same draws."""
    curve = {**CURVES, **OTHER_CURVES}[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        seed = zlib.crc32(name.encode())
        return np.array([method(curve, k, np.random.default_rng([seed, k])) for k in range(count)])


def report(title, method, names, count, jobs):
    results = Parallel(jobs)(delayed(simulate)(method, name, count) for name in names)
    print(f"\n### {title}, {count} simulations a row\n")
    print("| Truth | BMDL at or below the truth | BMDU at or above | Median BMDL / truth | No answer |")
    print("|---|---|---|---|---|")
    for name, ratios in [*zip(names, results, strict=True), ("all", np.concatenate(results))]:
        lower, upper = ratios[~np.isnan(ratios[:, 0])].T
        figures = "| |"
        if len(lower):
            covered = f"{np.mean(lower <= 1):.1%} | {np.mean((upper >= 1) | (upper < 0)):.1%}"
            figures = f"{covered} | {np.median(lower):.2f}"
        print(f"| {name} | {figures} | {len(ratios) - len(lower)} |", flush=True)


def real_data(folder):
    """Our BMD beside those of the parametric models that fit, at a goodness-of-fit p above 0.1."""
    results = pd.read_csv(folder / "bmds_results.csv").query("gof_p > 0.1")
    print("\n### Real data, 10% extra risk\n")
    print("| Data | Scale | BMD | BMDL | BMDU | Parametric BMDs | Parametric BMDLs | Within 15% |")
    print("|---|---|---|---|---|---|---|---|")
    for name, models in results.groupby("dataset"):
        doses, trials, events = pd.read_csv(folder / f"{name}.csv").to_numpy().T
        for scale in ("linear", "log"):
            model = mf.MonotoneRegressor(family="binomial", scales=scale)
            found = mf.benchmark_dose(model.fit(doses[:, None], events / trials, trials))
            within = 0.85 * models.bmd.min() <= found.bmd <= 1.15 * models.bmd.max()
            ranges = " | ".join(f"{v.min():.3g} to {v.max():.3g}" for v in (models.bmd, models.bmdl))
            ours = f"{found.bmd:.3g} | {found.bmdl:.3g} | {found.bmdu:.3g}"
            print(f"| {name} | {scale} | {ours} | {ranges} | {'yes' if within else 'no'} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", type=Path, help="a folder that holds binomial/bmds_results.csv")
    parser.add_argument("--simulations", type=int, default=400, help="for each quantal truth")
    parser.add_argument("--peer-simulations", type=int, default=24)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    count, jobs, everything = options.simulations, options.jobs, [*CURVES, *OTHER_CURVES]
    report("Quantal data, 5 to 8 groups of 50", quantal, list(CURVES), count, jobs)
    if find_spec("pybmds") and options.peer_simulations:
        report("pybmds on the first of the same data", peer, list(CURVES), options.peer_simulations, jobs)
    else:
        print("\npybmds is left out: it is not installed, or --peer-simulations is 0.")
    report("Quantal data, other shapes", quantal, list(OTHER_CURVES), max(count // 2, 1), jobs)
    report("Continuous data, groups of 10", continuous, everything, max(count // 2, 1), jobs)
    report("Mixtures on a 6x6 plate", mixture, list(CURVES), max(count // 4, 1), jobs)
    if options.data:
        real_data(options.data / "binomial")
    else:
        print("\nThe real data are left out: no folder was given.")


if __name__ == "__main__":
    main()
