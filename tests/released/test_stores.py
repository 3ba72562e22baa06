"""A store of each released format opens whole, and its experiment still resumes."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import nearplane
from tests.released import experiments
from tests.simulation.runs import write

STORES = Path(__file__).with_name("stores")
DUMPS = sorted(STORES.glob("*.sql"))


def restore(dump, folder):
    with closing(sqlite3.connect(folder / "results.sqlite")) as store:
        store.executescript(dump.read_text("utf-8"))


def experiment_of(dump, folder):
    name = dump.stem.split("-", 2)[2]
    if name == "file":
        source = nearplane.Results.load(folder).experiment["source"]
        return nearplane.Experiment.from_file(write(folder, source), stop={"max_trials": 200})
    return experiments.RARE_EVENT if name == "rare-event" else experiments.experiment(name)


def assert_holds(results, dump):
    saved = pd.read_csv(dump.with_suffix(".csv"))
    pd.testing.assert_frame_equal(pd.DataFrame(results)[saved.columns], saved)


@pytest.mark.parametrize("dump", DUMPS, ids=lambda path: path.stem)
def test_an_old_store(dump, tmp_path):
    restore(dump, tmp_path)
    before = (tmp_path / "results.sqlite").read_bytes()
    stored = nearplane.Results.load(tmp_path)
    assert_holds(stored, dump)
    assert (tmp_path / "results.sqlite").read_bytes() == before

    experiment = experiment_of(dump, tmp_path)
    assert_holds(nearplane.simulate(experiment, tmp_path), dump)
    limit = int(stored["trials"].max()) + 100
    more = nearplane.simulate(experiment, tmp_path, max_trials=limit)
    assert more["trials"].min() >= limit
    assert (more["errors"] >= stored["errors"]).all()
