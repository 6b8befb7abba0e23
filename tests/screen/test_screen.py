import os
import sqlite3
import subprocess
import sys
from contextlib import closing, nullcontext

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import monofit as mf
from monofit._progress import listening
from monofit._screen.blocks import Batch
from monofit._screen.workers import Workers
from monofit.exceptions import DataWarning, InputError

DOSES = np.repeat([0, 1, 2, 4, 8.0], 3)
COLUMNS = {"by": "compound", "predictors": "dose", "response": "y"}

pytestmark = pytest.mark.filterwarnings("ignore:Of .* blocks")


def curves(slopes=(0.5, 0, 3, 1)):
    rng = np.random.default_rng(0)
    blocks = [
        pd.DataFrame({"compound": f"c{k}", "dose": DOSES, "y": slope * DOSES + rng.normal(0, 0.3, 15)})
        for k, slope in enumerate(slopes)
    ]
    return pd.concat(blocks, ignore_index=True)


def plates(excesses):
    rng, side = np.random.default_rng(0), np.array([0, 0.3, 1, 3, 10])
    a, b = (mesh.ravel() for mesh in np.meshgrid(side, side))
    bliss = 100 * (1 - (1 - 0.4 * a / (a + 2)) * (1 - 0.4 * b / (b + 2)))
    blocks = [
        {"PairIndex": k, "Drug1": "A", "Drug2": f"B{k}", "Conc1": a, "Conc2": b}
        | {"Response": bliss + excess * (a * b > 0) + rng.normal(0, 2, 25)}
        for k, excess in enumerate(excesses)
    ]
    return pd.concat(map(pd.DataFrame, blocks), ignore_index=True)


class Watch:
    """Counts the blocks that are analysed, and calls `then` once `after` of them are."""

    def __init__(self, after=None, then=None):
        self.done, self.after, self.then = 0, after, then

    def __call__(self, description, total):
        return nullcontext(self.advance if description == "Analysing blocks" else lambda steps: None)

    def advance(self, steps):
        self.done += steps
        if self.done == self.after:
            self.then()


def watched(data, watch=None, analysis="fit", **options):
    watch = watch or Watch()
    with listening(watch):
        return mf.screen(data, analysis, **{**COLUMNS, **options}).to_frame(), watch.done


def test_blocks_are_ranked_and_adjusted():
    table = mf.screen(curves().sample(frac=1, random_state=0), **COLUMNS).to_frame()
    assert list(table["compound"]) == ["c2", "c3", "c0", "c1"]
    assert list(table["rank"]) == [1, 2, 3, 4]
    p = np.sort(table["pvalue"])
    by_hand = np.minimum.accumulate((p * 4 / np.arange(1, 5))[::-1])[::-1]
    assert np.sort(table["qvalue"]) == pytest.approx(by_hand, rel=1e-12, abs=0)
    assert list(table["qvalue"] < 0.05) == [True, True, True, False]


def test_a_block_gets_the_result_that_it_would_alone():
    data = curves()
    table, _ = watched(data, analysis="dose", options={"effect": 0.3})
    own = data[data["compound"] == "c3"]
    alone = mf.effective_dose(mf.MonotoneRegressor().fit(own[["dose"]], own["y"]), 0.3)
    assert list(table.set_index("compound").loc["c3", ["dose", "lower"]]) == [alone.dose, alone.lower]
    assert table["compound"].iloc[-1] == "c1"


def test_a_synergyfinder_table_needs_no_columns():
    table = mf.screen(plates([0, 20, -15]), "synergy").to_frame()
    assert list(table["Drug2"]) == ["B1", "B0", "B2"]
    assert list(table["score"]) == pytest.approx([20, 0, -15], abs=4)


def test_failures_and_unlabelled_rows_keep_their_place():
    data = curves()
    data.loc[data["compound"] == "c0", "dose"] = 1.0
    data.loc[data["compound"] == "c3", "compound"] = None
    with pytest.warns(DataWarning, match="1 failed"):
        table = mf.screen(data, **COLUMNS).to_frame()
    assert list(table["compound"].fillna("none")) == ["c2", "none", "c1", "c0"]
    assert "'dose' is constant" in table["error"].iloc[-1]
    assert table.iloc[-1][["rank", "qvalue"]].isna().all()
    assert table["qvalue"].min() == pytest.approx(3 * table["pvalue"].min(), abs=0)


def test_polars_frames_work():
    polars = pytest.importorskip("polars")
    data = curves()
    assert_frame_equal(watched(polars.DataFrame(data.to_dict("list")))[0], watched(data)[0])


def test_an_interrupted_screen_resumes_and_notices_changes(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    data = curves()
    with pytest.raises(KeyboardInterrupt):
        watched(data, Watch(3, interrupt), resume=tmp_path)
    table, done = watched(data, resume=tmp_path)
    assert done == 1
    assert_frame_equal(table, watched(data)[0], check_exact=True)
    assert watched(data, resume=tmp_path)[1] == 0

    data.loc[20, "y"] += 1e-9
    table, done = watched(data, resume=tmp_path)
    assert done == 1
    assert_frame_equal(table, watched(data)[0], check_exact=True)
    for change in ({"random_state": 1}, {"model": mf.MonotoneRegressor(scales="log")}):
        assert watched(data, resume=tmp_path, **change)[1] == 4
    with closing(sqlite3.connect(tmp_path / "progress.sqlite")) as journal:
        assert journal.execute("SELECT COUNT(*) FROM outcomes").fetchone() == (4,)


def test_a_damaged_journal_is_named(tmp_path):
    (tmp_path / "progress.sqlite").write_text("not a database " * 100)
    with pytest.raises(InputError, match="delete it"):
        watched(curves(), resume=tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "compund"}, "Did you mean 'compound'"),
        ({"by": None}, "Give by"),
        ({"analysis": "dose", "options": {"bmd": 1}}, "options has 'bmd'"),
        ({"analysis": "dose"}, "No block could be analysed.*'relative'"),
        ({"n_jobs": 0}, "number of processes"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(InputError, match=message):
        watched(curves(), **options)


def test_blocks_are_made_only_as_they_are_needed():
    made = []
    batch = Batch(lambda block: ([], block), [], made.append, Workers())
    ahead = [len(made) - k for k, _ in enumerate(batch.run(range(200), "Counting"))]
    assert len(made) == 200
    assert max(ahead) < 10


def test_processes_give_the_serial_result_even_if_one_dies(tmp_path):
    data = curves()
    assert_frame_equal(watched(data, n_jobs=2)[0], watched(data)[0], check_exact=True)

    def die_once(block):
        if block == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return [], block

    outcomes = dict(Batch(die_once, [], int, Workers(2)).run(range(6), "Counting"))
    assert {number: outcome.detail for number, outcome in outcomes.items()} == {k: k for k in range(6)}


def test_a_cluster_that_loses_a_worker_gives_the_serial_result():
    distributed = pytest.importorskip("distributed")
    data = curves(np.linspace(0, 2, 24))
    data.loc[data["compound"] == "c5", "y"] = np.nan
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=2", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address=127.0.0.1:0"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with distributed.Client(cluster, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            watch = Watch(6, workers[0].kill)
            table, _ = watched(data, watch, scheduler=cluster.scheduler_address)
            assert workers[0].wait(30) != 0
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert_frame_equal(table, watched(data)[0], check_exact=True)
