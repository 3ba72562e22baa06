"""OFDM, ISI and time-varying channels, against convolution in time."""

import numpy as np
import pytest
from scipy.special import gammainc, j0

import nearplane
from nearplane import channels, codes
from tests.oracles import gaussian
from tests.protocols.physical import multipath
from tests.protocols.points import RAYLEIGH, TRIALS, agree, point

PROFILE_DB = [0, -3, -6]
AMPLITUDES = (10 ** (np.array(PROFILE_DB) / 10) / sum(10 ** (np.array(PROFILE_DB) / 10))) ** 0.5


def send(random, code, nr):
    bits = random.integers(2, size=(TRIALS, code.num_bits))
    taps = gaussian(random, TRIALS, 3, nr, code.nt) * AMPLITUDES[:, None, None]
    return bits, code.encode(bits), taps


def error_rate(random, y, h, code, bits):
    found = nearplane.decode(y + 0.1**0.5 * gaussian(random, *y.shape), h, 0.1, code, "ml")
    return (found.bits != bits).any(axis=-1).mean()


def test_ofdm(random):
    code = codes.split(codes.repeated(codes.alamouti(), 2), 4)
    bits, x, taps = send(random, code, 2)
    samples = np.fft.ifft(x[..., 0].mT, norm="ortho")
    assert np.mean(np.sum(abs(samples) ** 2, axis=1)) == pytest.approx(1, rel=0.01)
    y = np.fft.fft(multipath(samples, taps, "cyclic"), norm="ortho").mT[..., None]
    h = channels.OFDM.frequency_response(taps, 4)
    np.testing.assert_allclose(y, h @ x, atol=1e-12)
    row = point(code, channels.OFDM(2, profile_db=PROFILE_DB))
    assert agree(row["cer"], error_rate(random, y, h, code, bits))


@pytest.mark.parametrize("guard", ["zeros", "cyclic"])
@pytest.mark.parametrize(("nt", "nr"), [(1, 1), (2, 3)])
def test_isi(guard, nt, nr, random):
    code = codes.repeated(codes.vblast(nt), 3)
    channel = channels.ISI(nr, profile_db=PROFILE_DB, guard=guard)
    bits, x, taps = send(random, code, nr)
    assert np.mean(np.sum(abs(x) ** 2, axis=1)) == pytest.approx(1)
    y, model = multipath(x, taps, guard).mT.reshape(TRIALS, -1, 1), channel.equivalent(code, taps)
    np.testing.assert_allclose(y, model.h @ model.code.encode(bits), atol=1e-12)
    row = point(code, channel)
    assert agree(row["cer"], error_rate(random, y, model.h, model.code, bits))
    assert row["rate"] == pytest.approx(code.num_bits / 5)


def test_time_correlation_is_clarkes(random):
    h = channels.TimeCorrelated(1, doppler=0.1).matrices(random.normal(size=(TRIALS, 12)), 1, 6)
    measured = h[:, :, 0, 0].T @ h[:, 0, 0, 0].conj() / TRIALS
    np.testing.assert_allclose(measured, j0(0.2 * np.pi * np.arange(6)), atol=0.02)


@pytest.mark.parametrize(
    ("code", "channel"),
    [
        (codes.golden(), channels.ISI(2, taps=1)),
        (codes.golden(), channels.ISI(2, taps=1, guard="cyclic")),
        (codes.split(codes.golden(), 2), channels.OFDM(2, taps=1)),
        (codes.split(codes.golden(), 2), channels.TimeCorrelated(2, doppler=0)),
        (codes.split(codes.golden(), 1), channels.BlockFading(2, blocks=1)),
    ],
    ids=repr,
)
def test_degenerate_cases_are_the_plain_link(code, channel):
    row = point(code, channel, outage=True)
    plain = point(codes.golden(), channels.Rayleigh(2), outage=True)
    assert agree(row["cer"], plain["cer"])
    assert agree(row["outage"], plain["outage"])


def test_as_many_tones_as_taps_fade_independently():
    code = codes.parallel(1, 3)
    assert agree(point(code, channels.OFDM(1, taps=3))["cer"], point(code, RAYLEIGH)["cer"])


@pytest.mark.parametrize(
    ("code", "nr"), [(codes.vblast(1), 1), (codes.vblast(1), 2), (codes.alamouti(), 1)]
)
def test_outage_against_its_closed_form(code, nr):
    row = point(code, channels.Rayleigh(nr), outage=True)
    assert agree(row["outage"], gammainc(code.nt * nr, code.nt * 3 / 10))


@pytest.mark.parametrize(
    ("code", "channel", "message"),
    [
        (codes.parallel(2, 2), channels.OFDM(2, taps=3), "at least 3 tones.*These fit: parallel"),
        (codes.golden(), channels.OFDM(2, taps=2, tones=4), "These fit: parallel with blocks = 4"),
        (codes.golden(), channels.BlockFading(2, 3), "parallel-golden with blocks = 3"),
        (codes.golden(), channels.TimeCorrelated(2, 0.1), "These fit"),
        (codes.vblast(1), channels.ISI(1, 3, guard="cyclic"), "repeat = 3"),
        (codes.parallel(1, 2), channels.ISI(1, 2), "These fit"),
    ],
)
def test_refusals(code, channel, message):
    with pytest.raises(ValueError, match=message):
        point(code, channel)
