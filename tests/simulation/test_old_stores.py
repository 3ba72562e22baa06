"""A store of each format opens whole, and its experiment still resumes."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import nearplane
from tests.simulation.runs import write

DUMPS = sorted(Path(__file__).with_name("stores").glob("*.sql"))


@pytest.mark.parametrize("dump", DUMPS, ids=lambda path: path.stem)
def test_an_old_store(dump, tmp_path):
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as store:
        store.executescript(dump.read_text("utf-8"))
    results, saved = nearplane.Results.load(tmp_path), pd.read_csv(dump.with_suffix(".csv"))
    pd.testing.assert_frame_equal(pd.DataFrame(results)[saved.columns], saved)
    more = nearplane.simulate(
        write(tmp_path, results.experiment["source"]), tmp_path, max_trials=300
    )
    assert set(more["trials"]) == {300}
