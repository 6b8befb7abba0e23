"""Time and memory of a synergy screen of 6x6 blocks, and one block beside a bootstrapped MuSyC fit.

    python benchmarks/screens.py [--blocks 2000]

Screens run as `monofit synergy FILE --readout inhibition --out DIR --reports 0`, start-up included.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import monofit as mf

DOSES = np.append(0, 3.0 ** np.arange(-2, 3))
A, B = (mesh.ravel() for mesh in np.meshgrid(DOSES, DOSES))


def block(number):
    """Two Hill curves that follow Bliss, with noise of 5 points. Every tenth block has 15 points more."""
    rng = np.random.default_rng(number)
    spared = np.ones(len(A))
    for dose in (A, B):
        power = rng.uniform(0.7, 2.5)
        spared *= 1 - rng.uniform(0.3, 0.7) * dose**power / (dose**power + rng.uniform(0.5, 3) ** power)
    response = 100 * (1 - spared) + 15 * (number % 10 == 0) * (A * B > 0) + rng.normal(0, 5, len(A))
    return pd.DataFrame({"block_id": number, "conc1": A, "conc2": B, "response": response.round(2)})


def run_screen(folder, count, jobs):
    """The seconds taken, the peak megabytes of the largest process, and the ranked table."""
    file, out = folder / f"{count}.csv", folder / f"{count}-{jobs}"
    if not file.exists():
        pd.concat(map(block, range(count))).to_csv(file, index=False)
    command = [sys.executable, "-m", "monofit", "synergy", file, "--readout=inhibition", "--reports=0"]
    start = time.perf_counter()
    with subprocess.Popen(
        [*command, f"--jobs={jobs}", "--out", out], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        usage = os.wait4(process.pid, 0)[2]
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - start, megabytes, pd.read_csv(out / "screen.csv")


def screens(count):
    print("| Blocks | Processes | Seconds | Peak memory of the largest process, MB |\n|---|---|---|---|")
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for size, jobs in ((max(count // 10, 1), 1), (count, 1), (count, 2)):
            results.append(run_screen(Path(folder), size, jobs))
            print(f"| {size:,} | {jobs} | {results[-1][0]:.1f} | {results[-1][1]:.0f} |", flush=True)
    (one, _, serial), (two, _, parallel) = results[-2:]
    found, real = serial["qvalue"] <= 0.05, serial["block_id"] % 10 == 0
    print(
        f"\nTwo processes are {one / two:.2f} times as fast as one, and their table is "
        f"{'identical' if serial.equals(parallel) else 'DIFFERENT'}. At a false discovery rate of 5% the "
        f"screen finds {(found & real).sum()} of the {real.sum()} synergistic blocks, and "
        f"{(found & ~real).sum()} others."
    )


def ours(data):
    model = mf.MonotoneRegressor(scales="log").fit(data[["conc1", "conc2"]], data["response"])
    mf.confidence_band(model)
    mf.synergy(model, random_state=0)


def musyc(data):
    from synergy.combination import MuSyC

    # It raises if a resample does not converge. The time up to then counts, which can only favour it.
    with suppress(RuntimeError):
        MuSyC().fit(A, B, 1 - data["response"].to_numpy() / 100, bootstrap_iterations=100)


def one_block(count):
    methods = {"monofit: fit, band, synergy with its interval, and the monotonicity test": ours}
    if find_spec("synergy"):
        methods["MuSyC with 100 resamples"] = musyc
    else:
        print("\nMuSyC is left out: the package synergy is not installed.")
    print(f"\n| One block | Median seconds of {count} |\n|---|---|")
    for name, method in methods.items():
        seconds = []
        for data in map(block, range(count + 1)):
            start = time.perf_counter()
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                method(data)
            seconds.append(time.perf_counter() - start)
        print(f"| {name} | {np.median(seconds[1:]):.3f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--blocks", type=int, default=2000)
    count = parser.parse_args().blocks
    one_block(min(max(count // 100, 1), 3))
    print()
    screens(count)


if __name__ == "__main__":
    main()
