"""``--custom-decoder``, in a process of its own."""

import numpy as np
import pytest

import nearplane
from nearplane.cli._custom_decoder import load_decoder
from tests.cli.detecting import link
from tests.simulation.runs import FILE, start, write

ONLY_ZF = FILE.replace(FILE.splitlines()[2], 'decoders = "zf"')


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "helpers.py").write_text("from numpy.linalg import solve")
    (tmp_path / "mine.py").write_text(
        "import helpers\n"
        "def mine(y, h, noise_var):\n"
        "    return helpers.solve(h, y[..., None])[..., 0]\n"
        "if __name__ == '__main__':\n"
        "    raise SystemExit('run as a script')\n"
    )
    (tmp_path / "typo.py").write_text("x = 1\nimport nothing_of_this_name\n")
    write(tmp_path, ONLY_ZF)
    return tmp_path


def command(folder, *arguments):
    with start(*arguments, cwd=folder) as process:
        _, errors = process.communicate(timeout=120)
    return process.returncode, errors


def test_simulate_and_an_edit(folder):
    arguments = "simulate", "experiment.toml", "--out", "out", "--custom-decoder", "mine.py:mine"
    assert command(folder, *arguments)[0] == 0
    results = nearplane.Results.load(folder / "out")
    assert results.of("mine")["bit_errors"].tolist() == results.of("zf")["bit_errors"].tolist()

    (folder / "mine.py").write_text((folder / "mine.py").read_text().replace("(h, ", "(-h, "))
    code, errors = command(folder, *arguments)
    assert code == 2
    assert "the source of mine has changed" in errors


def test_dmt(folder):
    write(folder, f'estimator = "monte-carlo"\n{ONLY_ZF}')
    arguments = "--out", "out", "--gains", "0", "--custom-decoder", "mine.py:mine"
    assert command(folder, "dmt", "experiment.toml", *arguments)[0] == 0
    theirs, mine = (folder / "out" / "dmt.csv").read_text().splitlines()[1:]
    assert mine == theirs.replace("zf", "mine")


def test_detect(folder, random):
    y, h = link(random, 50, 3, 3)
    np.savez(folder / "in.npz", y=y, h=h, noise_var=0.1)
    arguments = "--out", "out.npz", "--constellation", "16qam", "--custom-decoder", "mine.py:mine"
    assert command(folder, "detect", "in.npz", *arguments)[0] == 0
    with np.load(folder / "out.npz") as written:
        assert np.array_equal(written["bits"], nearplane.detect(y, h, 0.1, "16qam", "zf").bits)


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("mine.py", "must be FILE.py:NAME"),
        ("yours.py:mine", "there is no file"),
        ("mine.py:mien", r"defines no 'mien' \(did you mean 'mine'"),
        ("mine.py:helpers", "must be a function, or an instance"),
        ("typo.py:x", "typo.py raised ModuleNotFoundError at line 2"),
    ],
)
def test_a_bad_flag(folder, argument, message, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.syspath_prepend(folder)
    with pytest.raises(ValueError, match=message):
        load_decoder(argument)


def test_an_experiment_file_runs_no_code(folder):
    for entry in ('"mine.py:mine"', '[{ name = "zf", file = "mine.py" }]'):
        with pytest.raises(ValueError, match="unknown decoder"):
            nearplane.Experiment.from_file(write(folder, ONLY_ZF.replace('"zf"', entry)))
