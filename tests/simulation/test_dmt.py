"""Slopes along lines of constant multiplexing gain."""

import csv

import numpy as np
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import nearplane
from nearplane import channels, codes, protocols, theory
from nearplane.cli import app
from nearplane.reports import plot_tradeoff
from nearplane.simulation._results.predictions import predictions
from nearplane.simulation._results.tradeoff import along
from tests.oracles import gaussian
from tests.simulation.runs import small, write

FILE = """
snr_db = [30, 40]
decoders = "ml"
outage = true
code = { name = "vblast", nt = 1, multiplexing_gain = [0, 0.5] }
channel = { name = "rayleigh", nr = 2 }
"""


@pytest.mark.slow
def test_the_command_measures_a_known_tradeoff(tmp_path):
    arguments = ["dmt", str(write(tmp_path, FILE)), "--out", str(tmp_path), "--workers", "1"]
    shown = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    assert "30.0 to 40.0" in shown
    assert (tmp_path / "dmt.png").stat().st_size > 10_000
    with (tmp_path / "dmt.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["decoder"], row["r"], row["optimum"]) for row in rows] == [
        (decoder, *point)
        for decoder in ("ml", "outage")
        for point in (("0.0", "2.0"), ("0.5", "1.0"))
    ]
    for row in rows:
        assert float(row["d"]) == pytest.approx(float(row["optimum"]), abs=0.12)
        assert float(row["d_low"]) < float(row["d"]) < float(row["d_high"]) < float(row["d"]) + 0.1


def test_points_move_to_where_the_code_has_the_rate():
    assert along(small(snr_db=[23, 25, 36]), 1).snr_db == pytest.approx((24.0824, 36.1236))
    naf = small(snr_db=[10, 11], channel=channels.Rayleigh(1), protocol="naf")
    assert along(naf, 0.5).snr_db == pytest.approx((12.0412, 19.0849), abs=1e-4)


@pytest.mark.parametrize("levels", [2, 3, 4])
def test_linear_detectors_keep_one_rule_at_every_rate_of_hex(random, levels):
    code = codes.vblast(1, "4hex").at(1, 20 * np.log10(levels))
    y, origin = gaussian(random, 500, 1, 1), code.codewords([0, 0]).item()
    axes = code.codewords(np.eye(2, dtype=int)).ravel() - origin
    exact = np.linalg.solve([axes.real, axes.imag], (y - origin).reshape(-1, 1).view(float).T)
    found = nearplane.decode(y, np.ones((1, 1), complex), 0.1, code, "zf")
    assert np.array_equal(found.coordinates, exact.T.round().clip(0, levels - 1))


def test_a_decoder_looks_the_same_in_every_panel():
    left, right = Figure().subplots(1, 2)
    for axes, decoders in ((left, ["ml", "zf"]), (right, ["mmse", "zf"])):
        experiment = small(snr_db=[5, 10], decoders=decoders)
        plot_tradeoff(nearplane.dmt(experiment, gains=[0]), axes=axes)
    first, second = ({x.get_label(): x.get_marker() for x in a.lines} for a in (left, right))
    assert first["zf"] == second["zf"]
    assert len({first["ml"], first["zf"], second["mmse"]}) == 3


def test_slopes_need_errors():
    tradeoff = nearplane.dmt(small(snr_db=[60, 70], decoders="ml"), gains=[0])
    assert np.isnan(tradeoff["d"][0])
    assert not tradeoff["trusted"][0]
    with pytest.raises(ValueError, match="at least two points"):
        nearplane.dmt(small(snr_db=10))
    with pytest.raises(ValueError, match="raise the gain"):
        nearplane.dmt(small(), gains=[0.01])
    with pytest.raises(ValueError, match="dmt sweeps them"):
        nearplane.simulate(small(multiplexing_gain=[0, 1]))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, {"optimum": 2.5, "naive bound": 1.5}),
        (
            {"code": codes.vblast(2), "decoders": "zf"},
            {"optimum": 2.5, "V-BLAST, ML": 1.5, "linear": 0.75},
        ),
        ({"code": codes.alamouti()}, {"optimum": 2.5, "this code": 2}),
        ({"protocol": protocols.ARQ(2)}, {"optimum": theory.optimal(0.25, 2, 2)}),
        ({"protocol": "naf", "channel": channels.Rayleigh(1)}, {"optimum": 0.5}),
        ({"channel": "awgn"}, {}),
        ({"channel": channels.Kronecker(2, 0.9)}, {"optimum": 2.5}),
        ({"channel": channels.Kronecker(2, 1)}, {}),
    ],
)
def test_the_curves_that_bear_on_an_experiment(keys, expected):
    curves = predictions(small(**keys))
    assert {name: np.interp(0.5, *curve) for name, curve in curves.items()} == pytest.approx(
        expected
    )
