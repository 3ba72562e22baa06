"""Every example scenario runs, at the dimension that its first lines state."""

import re
from pathlib import Path

import pytest

import nearplane

FILES = sorted((Path(__file__).parents[2] / "examples" / "scenarios").glob("*.toml"))


def test_all_of_table_1_is_there():
    assert sum("Table I" in path.read_text() for path in FILES) == 10


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_few_trials(path):
    experiment = nearplane.Experiment.from_file(path)
    results = nearplane.simulate(experiment.replace(snr_db=experiment.snr_db[-1]), max_trials=32)
    assert set(results["dimension"]) == {
        int(re.search(r"n = [^#\n]*?(\d+)\.", path.read_text())[1])
    }
    assert results["cer"].max() < 0.2
    assert results["outage"].max() < 0.1
