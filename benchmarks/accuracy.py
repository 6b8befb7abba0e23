"""The error of the default fit beside its peers'.

    python benchmarks/accuracy.py [DATA] [--size 0.1] [--seed 2026]

DATA is a folder that holds observational/Auto.csv, concrete.csv and Pima.tr2.csv.
"""

import argparse
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import peers
from joblib import Parallel, delayed
from scipy.stats import gmean
from tables import print_rows, verdict
from truths import ACCURACY_CASES

import monofit as mf

PAPER_PEERS = ["scam", "pygam", "hist_gradient_boosting", "xgboost"]
CONCRETE = {"cement": 1, "age": 1, "water": -1, "blast_furnace_slag": 1, "superplasticizer": 1}
# File, response, directions, and the best ten-fold RMSE among scam, pyGAM, scikit-learn and XGBoost.
OBSERVATIONAL = [
    ("Auto", "mpg", {"weight": -1, "horsepower": -1, "year": 1}, "pyGAM", 2.750),
    ("concrete", "compressive_strength", CONCRETE, "scikit-learn", 5.726),
    ("Pima.tr2", "type", {"glu": 1, "bmi": 1, "ped": 1, "age": 1}, "scam", 0.3971),
]


def rmse(a, b):
    return float(np.sqrt(np.mean((a - b) ** 2)))


def paper_functions(size, seed, jobs):
    n = max(2, round(200 * size))
    study = mf.simulate.rmse_study(
        smoothers="auto", sigmas=[0.5, 1], n_replicates=n, measure="data", random_state=seed, n_jobs=jobs
    )
    table = pd.read_csv(Path(__file__).with_name("paper_rmse.csv"), comment="#").merge(
        study.to_frame(), left_on=["function", "sigma"], right_on=["scenario", "sigma"]
    )
    table["ratio"] = table["rmse"] / table[PAPER_PEERS].min(axis=1)
    table["cell"] = table["rmse"].map("{:.3f}".format) + " | " + table["ratio"].map("{:.2f}".format)
    print(f"The paper's functions, {n} replicates each:\n")
    header = ["Function", "RMSE, sigma 0.5", "Over best peer", "RMSE, sigma 1", "Over best peer"]
    print_rows(header, table.pivot(index="function", columns="sigma", values="cell").itertuples())
    yield "The paper's 38 cases, geometric mean", gmean(table["ratio"]), 0.97
    yield "The worst of them", table["ratio"].max(), 1.35


def one_draw(case, seed, rivals):
    rng = np.random.default_rng(seed)
    X = case.points(rng)
    y, weight = case.draw(X, rng)
    fits = [mf.MonotoneRegressor(family=case.family).fit(X, y, weight).predict]
    fits += [rival(X, y, weight, case.family) for rival in rivals]
    return [rmse(predict(X), case.mean(X)) for predict in fits]


def other_shapes(size, seed, jobs):
    n, rivals = max(1, round(30 * size)), {"boosting": peers.boosting}
    if find_spec("pygam"):
        rivals["pyGAM"] = peers.pygam
    else:
        print("pyGAM is not installed, so boosting is the only peer.\n")
    ratios = []

    def rows():
        for i, case in enumerate(ACCURACY_CASES):
            draws = Parallel(jobs)(
                delayed(one_draw)(case, [seed, i, r], list(rivals.values())) for r in range(n)
            )
            errors = np.mean(draws, axis=0)
            ratios.append(errors[0] / errors[1:].min())
            yield case.label, *(f"{error:.4f}" for error in errors), f"{ratios[-1]:.2f}"

    print(f"Other shapes and designs, {n} draws each:\n")
    print_rows(["Case", "monofit", *rivals, "Over best peer"], rows())
    yield f"{len(ratios)} other cases, geometric mean", gmean(ratios), 0.85
    yield "The worst of them", max(ratios), 1.15


def one_fold(X, y, held_out, directions, family):
    model = mf.MonotoneRegressor(directions, family=family, out_of_range="clip").fit(
        X[~held_out], y[~held_out]
    )
    return rmse(model.predict(X[held_out]), y[held_out])


def real_data(folder, jobs):
    for name, response, directions, peer, best in OBSERVATIONAL:
        table = pd.read_csv(folder / "observational" / f"{name}.csv").dropna(subset=list(directions))
        family = "gaussian" if table[response].dtype.kind == "f" else "binomial"
        y = table[response].to_numpy() if family == "gaussian" else (table[response] == "Yes").to_numpy(float)
        X, fold = table[list(directions)], np.random.default_rng(5).permutation(len(y)) % 10
        error = np.mean(
            Parallel(jobs)(delayed(one_fold)(X, y, fold == k, directions, family) for k in range(10))
        )
        yield f"{name}, ten-fold: {error:.4g} against {best:.4g} ({peer})", error / best, 1.01


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path)
    parser.add_argument("--size", type=float, default=1.0, help="a factor on the number of replicates")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    results = [
        *paper_functions(args.size, args.seed, args.jobs),
        *other_shapes(args.size, args.seed, args.jobs),
    ]
    if args.data:
        results += real_data(args.data, args.jobs)
    else:
        print("No data folder was given, so the real data sets are left out.\n")
    rows = [(name, f"{ratio:.3f}", target, verdict(ratio <= target)) for name, ratio, target in results]
    print_rows(["Measure", "Our RMSE over the best peer's", "Target, at most", "Result"], rows)


if __name__ == "__main__":
    main()
