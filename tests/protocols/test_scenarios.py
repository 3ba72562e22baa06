"""Every example scenario runs, and those of the paper's Table I have its dimensions."""

from pathlib import Path

import pytest

import nearplane

FOLDER = Path(__file__).parents[2] / "examples" / "scenarios"

# The table's formulas. Its m is the antennas at each end, or the relays with the source.
TABLE_1 = {
    "mimo": lambda m, e: 2 * m**2,
    "ofdm": lambda m, e: 2 * m**2 * e.code.blocks,
    "arq-min-delay": lambda m, e: 2 * m**2,
    "arq-universal": lambda m, e: 2 * m**2 * e.protocol.rounds,
    "oaf": lambda m, e: 2 * m,
    "osdf": lambda m, e: 32,
    "nsdf": lambda m, e: 162,
    "naf": lambda m, e: 8 * (m - 1),
    "naf-perfect": lambda m, e: 8 * (m - 1) ** 2,
    "ddf": lambda m, e: 2 * m**2 * e.protocol.blocks,
}


@pytest.mark.parametrize("name", TABLE_1)
def test_a_row_of_table_1(name):
    experiment = nearplane.Experiment.from_file(FOLDER / f"{name}.toml")
    relays = getattr(experiment.protocol, "relays", None)
    m = experiment.channel.nr if relays is None else relays + 1
    assert experiment.code.dimension == TABLE_1[name](m, experiment)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.toml")), ids=lambda path: path.stem)
def test_a_few_trials(path):
    experiment = nearplane.Experiment.from_file(path)
    results = nearplane.simulate(experiment.replace(snr_db=experiment.snr_db[-1]), max_trials=32)
    assert set(results["dimension"]) == {experiment.code.dimension}
    assert results["cer"].max() < 0.2
    assert results["outage"].max() < 0.1
