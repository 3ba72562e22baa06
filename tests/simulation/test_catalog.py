"""Every design can be named in an experiment file."""

import tomllib

import pytest

import nearplane


@pytest.mark.parametrize(
    ("table", "dimension", "rate"),
    [
        ('name = "orthogonal", nt = 3', 6, 1.5),
        ('name = "silver", constellation = "16qam"', 8, 8),
        ('name = "perfect", nt = 3, constellation = "8hex"', 18, 9),
        ('name = "perfect", nt = 3, keep_rows = 2', 18, 6),
        ('name = "tast", nt = 2', 8, 4),
        ('name = "parallel", nt = 1, blocks = 4', 8, 2),
        ('name = "parallel-golden", blocks = 2', 16, 4),
        ('name = "dispersion", matrices = [[[1, 0], [0, "1i"]], [[0, 1], ["1-1i", 0]]]', 4, 2),
        ('name = "generator", generator = [[1, 0.5], [0, 1]], constellation = "4pam"', 2, 4),
        ('name = "generator", generator = "e8", nt = 2, shaping = "spherical"', 8, 4),
        ('name = "vblast", nt = 2, constellation = "8psk"', 4, 6),
        ('name = "perfect", nt = 2, constellation = [1, "1i", "-1-1i", 0]', 8, 4),
        ('name = "golden", multiplexing_gain = 1', 8, 4 * 2.321928094887362),
        ('name = "golden", shaping = { name = "orthotope", levels = 4, translate = 0 }', 8, 8),
        ('name = "golden", shaping = { name = "spherical", bits = 11 }', 8, 5.5),
        ('name = "golden", shaping = { name = "nested", lattice = "e8", dither = 1 }', 8, 4),
    ],
)
def test_a_named_design_runs(table, dimension, rate):
    experiment = nearplane.Experiment(
        snr_db=[28],
        decoders=[{"name": "auto", "effort": 2}, {"name": "kbest", "k": 256}]
        + [{"name": "lr-mmse-sic", "reduction": "deep"}]
        * ("8psk" not in table and '"1i", "' not in table),
        channel={"name": "rayleigh", "nr": 4},
        stop={"max_trials": 300},
        **tomllib.loads(f"code = {{ {table} }}"),
    )
    for row in nearplane.simulate(experiment).rows():
        assert (row["dimension"], row["rate"]) == (dimension, pytest.approx(rate))
        assert row["cer"] < 0.02
