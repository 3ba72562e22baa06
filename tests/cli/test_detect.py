import errno
import os
import subprocess
import sys
import tracemalloc

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal

import nearplane
from nearplane import codes, files
from nearplane._workflows.detect_file import job
from nearplane.cli._detect import detect
from nearplane.codes._interface import structure
from nearplane.files import _sinks
from tests.cli.detecting import NOISE_VAR, check, last_first, link, run
from tests.files.formats import WRITERS, read, write
from tests.oracles import gaussian


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(job, "_CHUNK_ENTRIES", 100)


@pytest.fixture
def sent(random):
    return link(random, 31, 3, 2)


@pytest.fixture
def found(sent):
    return nearplane.detect(*sent, NOISE_VAR, "16qam")


@pytest.fixture
def capture(tmp_path, sent):
    return write(tmp_path, "plain.npz", y=sent[0], h=sent[1])


@pytest.mark.parametrize("out", ["out.npz", "out.mat", "out.h5"])
@pytest.mark.parametrize("name", WRITERS)
def test_every_format_in_both_layouts(tmp_path, random, name, out, dtype):
    y, h = link(random, 31, 3, 2, dtype=dtype)
    found = nearplane.detect(y, h, NOISE_VAR, "16qam", "zf")
    assert found.status.any()
    flags = {"decoder": "zf", "threads": 1}
    written = run(write(tmp_path, name, y=y, h=h), out, **flags)
    check(written, found)
    assert written["status"].shape == ((31, 1) if out == "out.mat" else (31,))
    written = run(write(tmp_path, name, Y=y.T, H=last_first(h, 2)), out, **flags)
    check(written, found, "matlab")
    assert written["status"].shape == ((1, 31) if out == "out.mat" else (31,))
    assert {path.name for path in tmp_path.iterdir()} == {name, out}


@pytest.mark.parametrize("order", "CF")
def test_npy_in_and_out(tmp_path, random, sent, order):
    noise = random.uniform(0.1, 1, 31)
    for name, array in (("y", sent[0].T), ("h", last_first(sent[1], 2)), ("noise", noise)):
        np.save(tmp_path / name, np.asarray(array, order=order))
    with pytest.raises(ValueError, match="give h with --h-file"):
        run(tmp_path / "y.npy")
    flags = {"h_file": tmp_path / "h.npy", "noise_file": tmp_path / "noise.npy", "noise_var": None}
    found = nearplane.detect(*sent, noise, "16qam", "mmse")
    check(run(tmp_path / "y.npy", "out.npy", decoder="mmse", **flags), found)
    assert_array_equal(files.load(tmp_path / "out.npy", "bits"), found.bits)


def test_a_mat_file_too_large_for_version_5(tmp_path, monkeypatch, sent, found):
    monkeypatch.setattr(_sinks, "MAT_5_BYTES", 100)
    path, out = write(tmp_path, "v7.mat", y=sent[0].T, h=last_first(sent[1], 2)), tmp_path / "o.mat"
    detect(path, out, "16qam", NOISE_VAR)
    assert scipy.io.matlab.matfile_version(out) == (2, 0)
    check({name: files.load(out, name) for name in ("symbols", "bits", "status")}, found, "matlab")
    with h5py.File(out) as file:
        assert (file["symbols"].shape, file["symbols"].dtype.names) == ((31, 2), ("real", "imag"))
        assert file["symbols"].attrs["MATLAB_class"] == b"double"


def test_variables_chosen_by_flag(tmp_path, sent, found):
    path = write(tmp_path, "v7.mat", run={"rx": sent[0], "v": NOISE_VAR}, h=np.ones(3), H=sent[1])
    with pytest.raises(
        ValueError, match=r"no variable 'y'; it holds: .*run.rx \(31, 3\).*--y-name"
    ):
        run(path)
    with pytest.raises(ValueError, match=r"both 'h' and 'H'.*--h-name"):
        run(path, y_name="run.rx")
    check(run(path, y_name="run.rx", h_name="H", noise_name="run.v", noise_var=None), found)


@pytest.mark.parametrize("name", ["noise_var", "noiseVar", "N0", "sigma2", "nVar"])
def test_noise_from_the_file_unless_the_flag_gives_it(tmp_path, capsys, sent, name):
    path = write(tmp_path, "v7.mat", y=sent[0], h=sent[1], **{name: 30})
    check(run(path, noise_var=None, decoder="mmse"), nearplane.detect(*sent, 30, "16qam", "mmse"))
    assert f"noise from {name}" in capsys.readouterr().out
    check(run(path, noise_var=0.0, decoder="mmse"), nearplane.detect(*sent, 0, "16qam", "mmse"))


@pytest.mark.parametrize("batch", [(), (31,)])
def test_coloured_noise(tmp_path, random, sent, batch):
    root = gaussian(random, *batch, 3, 3)
    covariance = root @ root.conj().swapaxes(-2, -1)
    found = nearplane.detect(*sent, None, "16qam", noise_cov=covariance)
    path = write(tmp_path, "plain.npz", y=sent[0], h=sent[1], noise_cov=covariance)
    check(run(path, noise_var=None), found)
    h, covariance = last_first(sent[1], 2), last_first(covariance, 2)
    path = write(tmp_path, "v7.3.mat", y=sent[0].T, h=h, R=covariance, S=-covariance)
    check(run(path, noise_var=None, noise_cov_name="r"), found, "matlab")
    with pytest.raises(ValueError, match="S is not Hermitian positive definite"):
        run(path, noise_var=None, noise_cov_name="S")


@pytest.mark.parametrize(
    ("variables", "flags", "message"),
    [
        ({"sigma": 1}, {}, r"no noise variance.*holds: .*sigma.*--noise-var"),
        ({"N0": 1, "sigma2": 2}, {}, "could be 'N0' .* and 'sigma2'"),
        ({"N0": 1j}, {}, "must be real"),
        ({"N0": -3}, {}, "not in dB; got -3$"),
        ({"N0": 20 - np.arange(31)}, {}, "got -1 at batch index 21"),
        ({"N0": "low"}, {}, "is text"),
        ({}, {"noise_var": np.nan}, "--noise-var must be finite"),
        ({"N0": 1}, {"noise_var": 1.0, "noise_name": "N0"}, "not both"),
        ({}, {"noise_name": "v"}, "no variable 'v'"),
        ({"N0": 1}, {"constellation": None}, "give --constellation"),
        ({"N0": 1}, {"decoder": "mmsee"}, "did you mean 'mmse'"),
        ({"N0": 1}, {"code": "goldn"}, "did you mean 'golden'"),
        ({"N0": 1}, {"code": "golden"}, r"needs y \(..., nr, T=2\)"),
        ({"N0": 1}, {"code": "dispersion"}, "--code FILE.toml"),
        ({"N0": 1}, {"layout": "fortran"}, "choose from: numpy, matlab"),
        ({"N0": 1}, {"threads": 0}, "threads must be"),
        ({"N0": 1}, {"out": "out.csv"}, "must end in one of"),
        ({"N0": 1}, {"out": "absent/out.mat"}, "there is no folder"),
    ],
)
def test_refusals(tmp_path, sent, variables, flags, message):
    path = write(tmp_path, "plain.npz", y=sent[0], h=sent[1], **variables)
    with pytest.raises((ValueError, OSError), match=message):
        run(path, **{"noise_var": None} | flags)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Golden", codes.golden("16qam")),
        ("alamouti", codes.alamouti("16qam")),
        ("vblast", codes.vblast(3, "16qam")),
        ("tast", codes.tast(3, "16qam")),
        ("parallel", codes.parallel(2, 3, "16qam")),
    ],
)
def test_codes_by_name(tmp_path, random, name, code):
    h = gaussian(random, 25, *structure(code).h_shape(4))
    y = h @ code.codewords(code.sample(25, random)) + 0.3 * gaussian(
        random, 25, *structure(code).y_shape(4)
    )
    found = nearplane.decode(y, h, NOISE_VAR, code, "lr-mmse")
    check(run(write(tmp_path, "h5py.h5", y=y, h=h), code=name, decoder="lr-mmse"), found)
    y, h = (array.T.swapaxes(0, 1) for array in (y, h))
    check(run(write(tmp_path, "v7.mat", y=y, h=h), code=name, decoder="lr-mmse"), found, "matlab")


def test_a_code_without_labels_from_an_experiment_file(tmp_path, random):
    (tmp_path / "a.toml").write_text(
        'seed = 1\n[Code]\nname = "generator"\ngenerator = { file = "g.npz" }\n'
        'shaping = { name = "orthotope", levels = 3 }\n'
    )
    np.savez(tmp_path / "g.npz", g=[[1, 0.5], [0, 2]])
    code = codes.orthotope(codes.from_generator([[1, 0.5], [0, 2]]), 3)
    y, h = random.standard_normal((40, 3)), random.standard_normal((40, 3, 2))
    path = write(tmp_path, "v7.mat", y=y.T, h=last_first(h, 2))
    flags = {"code": str(tmp_path / "a.toml"), "constellation": None}
    found = nearplane.decode(y, h, NOISE_VAR, code)
    check(run(path, "out.mat", **flags), found, "matlab", labels="coordinates")
    with pytest.raises(ValueError, match="would overwrite the input"):
        run(path, "g.npz", **flags)


def test_the_constellations_of_flag_and_experiment_file_must_agree(tmp_path, random):
    y, h = gaussian(random, 9, 3, 2), gaussian(random, 9, 3, 2)
    path, experiment = write(tmp_path, "plain.npz", y=y, h=h), tmp_path / "a.toml"
    found = nearplane.decode(y, h, NOISE_VAR, codes.golden("16qam"))
    for line in ("", 'constellation = "16-QAM"'):
        experiment.write_text(f'[code]\nname = "golden"\n{line}')
        check(run(path, code=str(experiment)), found)
    with pytest.raises(ValueError, match="leave one out"):
        run(path, code=str(experiment), constellation="qpsk")


@pytest.mark.parametrize("name", ["y", "h", "N0"])
def test_nan_is_located_in_the_file_or_flagged(tmp_path, capsys, sent, found, name):
    variables = {"y": sent[0].copy(), "h": sent[1].copy(), "N0": np.full(31, NOISE_VAR)}
    variables[name][26] = np.nan
    path = write(tmp_path, "h5py.h5", **variables)
    with pytest.raises(ValueError, match=f"^{name} holds NaN .* index 26 .*--on-invalid flag"):
        run(path, noise_var=None)
    assert list(tmp_path.iterdir()) == [path]
    written = run(path, noise_var=None, on_invalid="flag")
    assert np.flatnonzero(written["status"] & nearplane.Status.INVALID_INPUT).tolist() == [26]
    assert_array_equal(np.delete(written["bits"], 26, 0), np.delete(found.bits, 26, 0))
    assert "1 flagged INVALID_INPUT" in capsys.readouterr().out


def test_an_input_is_never_overwritten(tmp_path, sent, capture):
    channels = write(tmp_path, "v7.mat", estimate=sent[1])
    (tmp_path / "soft.npz").symlink_to(capture)
    (tmp_path / "hard.npz").hardlink_to(capture)
    before = capture.read_bytes(), channels.read_bytes()
    for out in (capture.name, "soft.npz", "hard.npz", channels.name):
        with pytest.raises(ValueError, match="would overwrite the input"):
            run(capture, out, h_file=channels)
    run(capture, h_file=channels)
    assert (capture.read_bytes(), channels.read_bytes()) == before


@pytest.mark.parametrize("suffix", list(_sinks.SINKS))
@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "full")])
def test_a_failure_midway_keeps_the_old_output(tmp_path, monkeypatch, capture, suffix, fault):
    out, calls = tmp_path / f"out{suffix}", []
    out.write_text("old")

    def failing(*arguments, **options):
        calls.append(None)
        if len(calls) == 3:
            raise fault
        return nearplane.decode(*arguments, **options)

    monkeypatch.setattr(job, "decode", failing)
    with pytest.raises(type(fault)):
        run(capture, out.name)
    assert (out.read_text(), set(tmp_path.iterdir())) == ("old", {capture, out})


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".npy", ".h5"])
def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch, random, suffix):
    monkeypatch.setattr(job, "_CHUNK_ENTRIES", 1 << 15)
    y, h = link(random, 1000, 2, 2)
    np.save(tmp_path / "y.npy", np.tile(y, (200, 1)))
    h_file = write(tmp_path, "h5py.h5", h=np.tile(h, (200, 1, 1)))
    tracemalloc.start()
    try:
        detect(tmp_path / "y.npy", tmp_path / f"o{suffix}", "16qam", 0.1, None, "zf", h_file=h_file)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < (tmp_path / "y.npy").stat().st_size / 2


def test_the_command_itself(tmp_path, capture, found):
    def command(file):
        line = f"detect {file} --constellation 16qam --noise-var {NOISE_VAR} --out out.mat"
        program = [sys.executable, "-c", "from nearplane.cli import main; main()", *line.split()]
        return subprocess.run(program, cwd=tmp_path, capture_output=True, text=True)

    ran = command(capture.name)
    assert ran.returncode == 0
    assert "31 vectors with nr = 3, nt = 2 in NumPy's layout" in ran.stdout
    check(read(tmp_path / "out.mat"), found)
    os.truncate(capture, 500)
    ran = command(capture.name)
    assert ran.returncode == 2
    assert ran.stderr.startswith("nearplane: cannot read plain.npz")


@pytest.mark.parametrize("out", ["out.npz", "out.mat", "out.h5"])
def test_soft_output(capture, sent, out):
    written = run(capture, out, soft=True, llr_clip=6)
    expected = nearplane.detect(*sent, NOISE_VAR, "16qam", soft=True, llr_clip=6)
    assert_array_equal(written.pop("llr"), expected.llr, strict=True)
    check(written, expected)
    with pytest.raises(ValueError, match="--llr-clip needs --soft"):
        run(capture, out, llr_clip=6)
