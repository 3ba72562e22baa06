"""A code, channel, noise model, CSI model and protocol, each written outside the package."""

import numpy as np
import pytest
from scipy.stats import norm

import nearplane
from nearplane import channels, codes, protocols, theory
from tests.protocols.points import RAYLEIGH, agree, point

BPSK = codes.vblast(1, "bpsk")


class Diagonal(channels.Channel):
    """Each antenna hears its own transmit antenna, through Rayleigh fading."""

    def num_normals(self, nt, blocks=1):
        return 2 * nt * blocks

    def matrices(self, normals, nt, blocks=1):
        gains = (normals[:, ::2] + 1j * normals[:, 1::2]).reshape(-1, blocks, nt, 1)
        return gains * np.eye(nt) * (nt / 2) ** 0.5


class Echo(channels.Channel):
    """Two taps of equal power, for one antenna."""

    is_memoryless = False
    guard_slots, has_silent_guard = 1, True

    def num_normals(self, nt, blocks=1):
        return 4

    def matrices(self, normals, nt, blocks=1):
        return (normals[:, ::2] + 1j * normals[:, 1::2]).reshape(-1, 2, 1, 1) / 2

    def code_as_sent(self, code):
        slots = code.shape[1]
        return codes.linear_code(
            "column", lambda s: s[:, None], slots, code.constellation, normalize=False
        )

    def equivalent_channel(self, matrices, code):
        slots = code.shape[1]
        shifts = np.stack([np.eye(slots + 1, slots, -delay) for delay in range(2)])
        return np.sum(matrices * shifts, axis=1, keepdims=True)


class Binary(channels.Noise):
    def real_parts(self, normals, samples, parts):
        return np.sign(normals)


class Outdated(channels.CSI):
    def error_variance(self, nt, noise_var):
        return 0.05


class Repetition(protocols.Protocol):
    """Sends each codeword several times, through independent fading."""

    sends_at_unit_power = True

    def __init__(self, times):
        self.times = times

    def channel_uses(self, code, channel):
        return self.times * code.channel_uses

    def link(self, setting):
        return RepetitionLink(self, setting)


class RepetitionLink(protocols.Link):
    def __init__(self, protocol, setting):
        super().__init__(protocol, setting)
        self.fading_shape = self.code.nt, protocol.times
        self.hop = protocols.Hop(setting, self.code, protocol.times * setting.channel.nr)
        self.noise_normals = self.hop.noise_normals
        self.ratios = {"mean_gain": protocols.Ratio("gain")}

    def stacked(self, fading):
        return self.gains(fading).reshape(len(fading), 1, -1, self.code.nt)

    def transmit(self, sent, fading, noise):
        x, h = self.hop.codewords(sent, noise.dtype), self.stacked(fading)
        return self.hop.receive(x, h, noise).with_counters(gain=np.sum(abs(h) ** 2, axis=(1, 2, 3)))

    def information(self, fading):
        return self.hop.information(self.stacked(fading))


def test_a_code():
    mine = codes.linear_code("mine", lambda s: [[s[0], -s[1].conj()], [s[1], s[0].conj()]], 2)
    assert point(mine, RAYLEIGH) == point(codes.alamouti(), RAYLEIGH) | {
        "ebn0_db": pytest.approx(6.9897)
    }


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        (lambda s: [[s[0] * s[1], s[0]], [s[1], s[0]]], "is not linear"),
        (lambda s: [[s[0] + 1, s[1]]], "is not linear"),
        (lambda s: [[abs(s[0]), s[1]]], "is not linear"),
        (lambda s: [[s[0], s[0]]], "sends nothing for coordinate 2"),
        (lambda s: s[0], r"has shape \(\); it must be \(nt, T\)"),
        (lambda s: [[s[0]], [s[1], 0]], "must be a rectangular array"),
    ],
)
def test_a_layout_that_is_no_code(layout, message):
    with pytest.raises(ValueError, match=message):
        codes.linear_code("mine", layout, 2)


def test_a_channel():
    row = point(codes.vblast(2), Diagonal())
    assert agree(row["ber"], theory.bit_error_rate(10, "mrc", 1, 1))


def test_a_channel_serves_relays():
    mine, theirs = (point(codes.golden(), c, protocol="naf") for c in (Diagonal(), RAYLEIGH))
    assert mine["errors"] == pytest.approx(theirs["errors"], abs=2)


def test_a_channel_with_memory():
    code = codes.repeated(codes.vblast(1), 3)
    mine, theirs = (point(code, channel, outage=True) for channel in (Echo(), channels.ISI(1, 2)))
    assert mine["rate"] == theirs["rate"] == 1.5
    assert np.isnan(mine["ebn0_db"])
    assert (mine["cer"], mine["outage"]) == pytest.approx((theirs["cer"], theirs["outage"]), 1e-2)
    with pytest.raises(ValueError, match="ARQ needs a channel without ISI"):
        point(code, Echo(), protocol=protocols.ARQ(3))


def test_a_noise_model():
    # The real part is ±(2 SNR)^(-1/2), which passes the symbol at -3.01 dB.
    assert point(BPSK, "awgn", -3, noise=Binary())["errors"] == 0
    assert point(BPSK, "awgn", -3.02, noise=Binary())["cer"] == pytest.approx(0.5, abs=0.01)
    assert agree(point(BPSK, "awgn", -3)["cer"], norm.sf((2 * 10**-0.3) ** 0.5))


@pytest.mark.parametrize("key", ["csi", "knowledge"])
def test_a_csi_model(key):
    # The mean squared correlation of the estimate with the received sample gives the closed form.
    correlation2 = 1 / (1.05 * 1.1)
    assert agree(point(BPSK, RAYLEIGH, **{key: Outdated()})["cer"], (1 - correlation2**0.5) / 2)


def test_a_protocol():
    row = point(codes.vblast(1), RAYLEIGH, 5, protocol=Repetition(2), outage=True)
    assert (row["rate"], row["ebn0_db"]) == (1, 5)
    assert row["mean_gain"] == pytest.approx(2, abs=0.03)
    assert agree(row["ber"], theory.bit_error_rate(5, "mrc", 1, 2))
    assert agree(row["outage"], theory.outage_probability(5, 2, 1, 2))


def test_a_protocol_under_the_rare_event_estimator():
    experiment = nearplane.Experiment(
        snr_db=35,
        code=codes.vblast(1),
        channel=RAYLEIGH,
        protocol=Repetition(3),
        estimator="rare-event",
    )
    estimate = nearplane.simulate(experiment, workers=1)["ber"][0]
    assert estimate == pytest.approx(theory.bit_error_rate(35, "mrc", 1, 3), rel=0.25)
