"""Print our versions of the paper's five tables beside its own, as Markdown.

python benchmarks/paper.py [--part rmse|coverage] [--size 0.1] [--seed 0]
"""

import argparse

import numpy as np
import pandas as pd

from monofit import simulate

COVERAGE_REPLICATES = 1000
RESAMPLES = 2000


def markdown(table: pd.DataFrame) -> None:
    for row in (table.columns, ["---"] * table.shape[1], *table.to_numpy()):
        print("|", " | ".join(map(str, row)), "|")
    print()


def rmse_tables(size: float, seed: int, jobs: int) -> None:
    n = max(2, round(50 * size))
    table = simulate.rmse_study(sigmas=[0.5, 1], n_replicates=n, random_state=seed, n_jobs=jobs).to_frame()
    table["ratio"] = np.log(table["rmse"] / table["paper_rmse"])
    table["gain"] = np.log(table["rmse"] / table["initial_rmse"])
    print(f"Geometric means over functions and both noise levels, {n} replicates each:\n")
    means = table.groupby(["predictors", "smoother"])[["ratio", "gain"]].mean()
    summary = np.exp(means).map("{:.2f}".format).reset_index()
    markdown(
        summary.set_axis(["Predictors", "Smoother", "Ours / paper", "After / before projection"], axis=1)
    )

    for p, rows in table.groupby("predictors"):
        print(f"**{p} predictor{'s' * (p > 1)}.** Mean RMSE, with its standard error in brackets.\n")
        columns = {}
        for sigma, own in rows.set_index(["scenario", "smoother"]).groupby("sigma"):
            columns[f"sigma {sigma:g}: before"] = own["initial_rmse"].map("{:.3f}".format)
            for name, prefix in (("after", ""), ("paper", "paper_")):
                mean, se = own[f"{prefix}rmse"], own[f"{prefix}se"]
                columns[f"{sigma:g}: {name}"] = mean.map("{:.3f}".format) + se.map(" ({:.3f})".format)
        markdown(pd.DataFrame(columns).rename_axis(["Function", "Smoother"]).reset_index())


def coverage_tables(size: float, seed: int, jobs: int) -> None:
    n = max(2, round(COVERAGE_REPLICATES * size))
    table = simulate.coverage_study(
        n_replicates=n, n_resamples=RESAMPLES, random_state=seed, n_jobs=jobs
    ).to_frame()
    ours, theirs = (table[name].map("{:.1%}".format).str[:-1] for name in ("coverage", "paper_coverage"))
    table["cell"] = ours + " (" + theirs + ")"
    print(
        f"Coverage in percent, with the paper's in brackets: {n:,} replicates of {RESAMPLES:,} resamples.\n"
    )
    curves = table[table["x2"].isna()].pivot(index="scenario", columns="x1", values="cell")
    markdown(curves.rename_axis("x1").reset_index())
    for name, rows in table.dropna(subset="x2").groupby("scenario"):
        markdown(
            rows.pivot(index="x2", columns="x1", values="cell")
            .rename_axis(f"{name}: x2 down, x1 across")
            .reset_index()
        )

    groups = table.groupby("scenario")
    summary = {
        f"{label}, {statistic}": groups[name].agg(statistic).map("{:.1%}".format)
        for statistic in ("mean", "min")
        for label, name in (("Ours", "coverage"), ("Paper", "paper_coverage"))
    }
    summary["Our mean width"] = groups["width"].mean().map("{:.2f}".format)
    markdown(pd.DataFrame(summary).rename_axis("Function").reset_index())


def main() -> None:
    parts = {"rmse": rmse_tables, "coverage": coverage_tables}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=parts, help="only these tables")
    parser.add_argument("--size", type=float, default=1.0, help="multiplies the number of replicates")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    for name in [options.part] if options.part else parts:
        parts[name](options.size, options.seed, options.jobs)


if __name__ == "__main__":
    main()
