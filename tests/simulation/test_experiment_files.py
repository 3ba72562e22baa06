"""Ordinary variants of a file are read alike, and mistakes are named."""

import sys

import numpy as np
import pytest
import scipy.io

import nearplane
from nearplane.cli import main
from tests.simulation.runs import FILE, assert_same, small, write


@pytest.mark.parametrize(
    "raw",
    [
        *(
            FILE.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        FILE.replace("\n", "\r\n").encode(),
        FILE.replace("\n", "\r").encode(),
        FILE.upper().encode(),
        f"# Jaldén\n{FILE}".encode("cp1252"),
        FILE.replace("[8, 14]", '"8:6:15"').replace("5_000", "5e3").encode(),
        FILE.replace("[8, 14]", '[8.0, "14", 8]').replace("4qam", "QPSK").encode(),
        FILE.replace("snr_db", "SNR-dB").replace("max_trials", "maxTrials").encode(),
    ],
    ids=range(12),
)
def test_variants(raw, tmp_path):
    (tmp_path / "variant.toml").write_bytes(raw)
    assert_same(nearplane.simulate(tmp_path / "variant.toml"), nearplane.simulate(small()))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("decoders", "decodrs", "did you mean 'decoders'"),
        ("constellation", "constelation", "did you mean 'constellation'"),
        ("errors", "error", "did you mean 'errors'"),
        ("boundary", "bondary", "did you mean 'boundary'"),
        ('"golden"', '"goldn"', "did you mean 'golden'"),
        ('"4qam"', '"5qam"', "choose from: bpsk"),
        ("nr = 2", "nr = 2.5", "nr must be a whole number, at least 1"),
        ("nr = 2", 'nr = "2"', "nr must be a whole number"),
        ("nr = 2", "", "rayleigh needs the key 'nr'"),
        ("nr = 2", "nr = 2\nNR = 3", "'nr' is given twice"),
        ("seed = 3", "seed = true", "seed must be a whole number"),
        ("seed = 3", "seed = 3\nebn0_db = 1", "either snr_db or ebn0_db"),
        ("seed = 3", 'title = "a\\nb"', "title must be one line"),
        ("seed = 3", 'estimator = "magic"', "choose from: monte-carlo"),
        ("errors = 60", "errors = 0", "errors must be a whole number, at least 1"),
        ("[8, 14]", "[nan]", "snr_db must be a number"),
        ("[8, 14]", "[]", "snr_db is empty"),
        ("[8, 14]", '"0:1e-9:30"', "1 to 1000 points"),
        ("[8, 14]", '"0:30:2:1"', "first:step:last"),
        ("[8, 14]", "0:2:30", "put names and ranges in quotes"),
        ("[8, 14]", "\"__import__('os').abort()\"", "must be numbers"),
        ("[8, 14]", "[" * 5000, "nested too deeply"),
        ("seed", "a." * 5000 + "a", "nested too deeply"),
        ('"ml"', "“ml”", 'write quotes as "'),
        ('"ml"', '"ml", "ML"', "Decoder('ml') twice"),
        ('"ml"', "7", "decoder must be a table"),
        ('"ml"', '{ name = "lr-se", regularizer = [[1]] }', "regularizer has shape"),
        ('"rayleigh"\nnr = 2', '"awgn"\nnr = 3', "awgn needs nr = nt"),
        ('"rayleigh"', '"measured"\nfile = "absent.npy"', "absent.npy"),
        ("[stop]", '[knowledge]\nname = "pilots"\nslots = 1\n[stop]', "need 2 pilot slots"),
        ("[stop]", '[CSI]\nname = "pilots"\nslots = 1\n[stop]', "need 2 pilot slots"),
        ("[stop]", '[csi]\nname = "pilots"\n[knowledge]\n[stop]', "two names for one key"),
        ("[stop]", '[noise]\nname = "coloured"\ncorrelation = 1\n[stop]', "positive definite"),
        ("snr_db = [8, 14]", 'protocol = "naf"\nebn0_db = 1', "with no protocol"),
        ('"rayleigh"', '"measured"\nfile = "~no-such-user/h.npy"', "no-such-user"),
        ("seed = 3", "#" * (1 << 20), "over the limit of 1 MiB"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_refused_before_any_work(old, new, message, tmp_path, monkeypatch, capsys):
    path, out = write(tmp_path, FILE.replace(old, new)), tmp_path / "out"
    monkeypatch.setattr(sys, "argv", ["nearplane", "simulate", str(path), "--out", str(out)])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 2
    assert message in capsys.readouterr().err
    assert not out.exists()


def test_arrays_come_from_files_beside_the_experiment(tmp_path, random):
    h, matrices = random.standard_normal((2, 2, 30)), random.standard_normal((3, 2, 2))
    scipy.io.savemat(tmp_path / "mine.mat", {"H": h, "A": matrices})
    text = FILE.replace('"rayleigh"', '"measured"\nfile = "mine.mat"\nvariable = "h"').replace(
        '"golden"', '"dispersion"\nmatrices = { file = "mine.mat", variable = "A" }'
    )
    built = small(
        code=nearplane.codes.from_dispersion(matrices),
        channel=nearplane.channels.Measured(2, np.moveaxis(h, -1, 0)),
    )
    assert_same(nearplane.simulate(write(tmp_path, text)), nearplane.simulate(built))


def test_public_measured_channels(outside_data):
    channel = {"name": "measured", "nr": 3, "file": outside_data / "intel5300_ap_3x2.npy"}
    ml = nearplane.simulate(small(channel=channel)).of("ml")
    assert 0.5 > ml["cer"][0] > ml["cer"][1]


def test_ebn0_is_snr_less_the_rate():
    results = nearplane.simulate(small(ebn0_db="0:2"), max_trials=1).of("ml")
    assert results["ebn0_db"].tolist() == [0, 1, 2]
    np.testing.assert_allclose(results["snr_db"], results["ebn0_db"] + 10 * np.log10(4))
