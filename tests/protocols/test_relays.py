"""One contract for all relay protocols, against a simulation of the physical signals."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import quad

import nearplane
from nearplane import codes
from nearplane.codes._interface import structure
from nearplane.protocols import DDF, NAF, NSDF, OAF, OSDF
from tests.protocols import physical
from tests.protocols.points import RAYLEIGH, agree, point

UNEQUAL = {"source_destination_db": -3, "source_relay_db": 6, "relay_destination_db": 2}
CASES = [
    (NAF(), codes.golden(), physical.naf),
    (NAF(2, gain="fixed", **UNEQUAL), codes.parallel_golden(2, "bpsk"), physical.naf),
    (NAF(2, gain="full"), codes.vblast(4), physical.naf),
    (OAF(2, **UNEQUAL), codes.parallel(1, 3, "16qam"), physical.oaf),
    (OSDF(1, margin_db=-2), codes.golden(), physical.selection),
    (OSDF(2, margin_exponent=0.2, **UNEQUAL), codes.orthogonal(3), physical.selection),
    (OSDF(1, 2, 2, **UNEQUAL), codes.orthogonal(4, "16qam"), physical.selection),
    (NSDF(1, 2, 1, margin_db=1), codes.orthogonal(4, "16qam"), physical.selection),
    (DDF(1, 2), codes.parallel_golden(2, "bpsk"), physical.ddf),
    (DDF(2, 4, **UNEQUAL), codes.split(codes.orthogonal(3, "16qam"), 4), physical.ddf),
]


def run(random, protocol, code, system, count, noisy, snr_db=10, decoding_relays=False):
    names = ("source_destination_db", "source_relay_db", "relay_destination_db")
    strengths = [10 ** (getattr(protocol, name) / 10) for name in names]
    noise_var = 10 ** (-snr_db / 10)
    air = physical.Air(random, count, protocol.relays, noise_var, noisy, strengths)
    between = {"between": air.between} if isinstance(protocol, DDF) else {}
    model = protocol.equivalent(code, noise_var, air.h, air.f, air.g, **between)
    bits = random.integers(2, size=(count, code.num_bits))
    x = model.code.encode(bits)
    if decoding_relays and not isinstance(protocol, NAF | OAF):
        system = partial(
            system,
            relay_decoder=lambda y, h: (
                nearplane.decode(y, h, noise_var, model.code, "ml").codewords
            ),
        )
    return air, model, bits, x, model.whitening * system(air, x, protocol, code.num_bits)


@pytest.mark.parametrize(("protocol", "code", "system"), CASES, ids=[repr(c[0]) for c in CASES])
class TestEveryProtocol:
    def test_the_signal_is_that_of_the_equivalent_channel(self, protocol, code, system, random):
        _, model, _, x, y = run(random, protocol, code, system, 300, noisy=False)
        np.testing.assert_allclose(y, model.h @ x, atol=1e-12)

    def test_the_noise_is_white_and_no_node_is_too_loud(self, protocol, code, system, random):
        air, model, _, x, y = run(random, protocol, code, system, 40_000, noisy=True)
        w = (y - model.h @ x).reshape(len(y), -1)
        w = w[:, w.any(axis=0)]  # OAF's last block has no second slot
        np.testing.assert_allclose(w.T @ w.conj() / len(w) * 10, np.eye(w.shape[1]), atol=0.03)
        assert 0.5 < min(air.powers()) <= max(air.powers()) < 1.03

    def test_the_simulator_has_the_same_error_rate(self, protocol, code, system, random):
        air, model, bits, _, y = run(random, protocol, code, system, 30_000, True, 10, True)
        wrong = (nearplane.decode(y, model.h, 0.1, model.code, "ml").bits != bits).any(axis=-1)
        row = point(code, RAYLEIGH, protocol=protocol, trials=30_000)
        assert agree(row["cer"], wrong.mean(), 30_000)
        energy = sum(np.sum(abs(signal) ** 2) for node in air.sent.values() for signal in node)
        uses = code.num_bits / row["rate"]
        assert row["mean_power"] == pytest.approx(energy / 30_000 / uses, rel=0.02)

    def test_a_wrong_code_is_refused_with_those_that_fit(self, protocol, code, system):
        with pytest.raises(ValueError, match=r"does not fit .* These do: (parallel|perfect)"):
            point(codes.parallel(1, 7), RAYLEIGH, protocol=protocol)


@pytest.mark.parametrize(
    ("protocol", "code"),
    [
        (NAF(relay_destination_db=-np.inf), codes.vblast(2)),
        (OAF(relay_destination_db=-np.inf), codes.vblast(2)),
        (NAF(relay_destination_db=-np.inf), codes.golden()),
    ],
)
def test_a_silent_amplifying_relay_leaves_the_plain_link(protocol, code):
    plain = point(codes.repeated(codes.vblast(1), code.dimension // 2), RAYLEIGH)
    assert agree(point(code, RAYLEIGH, protocol=protocol)["cer"], plain["cer"])


@pytest.mark.parametrize(
    ("protocol", "rows"), [(OSDF, [0]), (NSDF, [0, 1]), (partial(DDF, blocks=2), None)]
)
def test_a_deaf_decoding_relay_leaves_the_plain_link(protocol, rows):
    if rows is None:
        code = codes.parallel_golden(2, "bpsk")
        kept = structure(code).dispersion[:, :, 0]
    else:
        code = codes.perfect(len(rows) + 1, "bpsk")
        kept = structure(code).dispersion[:, rows]
    alone = codes.from_dispersion(kept.reshape(len(kept), 1, -1), "bpsk")
    row = point(code, RAYLEIGH, protocol=protocol(source_relay_db=-np.inf), snr_db=15)
    assert row["relay_share"] == 0
    assert agree(row["cer"], point(alone, RAYLEIGH, snr_db=15)["cer"])


def test_mistakes_travel_on_unless_the_relay_is_ideal():
    real, ideal = (
        point(codes.alamouti(), RAYLEIGH, protocol=OSDF(ideal=ideal, margin_db=-10), snr_db=20)
        for ideal in (False, True)
    )
    assert ideal["relay_cer"] == 0 < real["relay_cer"]
    assert real["cer"] > 3 * ideal["cer"]


def test_the_outage_of_selection_against_its_closed_form():
    # The relay joins if |f|² > t. Then the link fails if (1 + ρ|h|²)(1 + ρ|g|²) < 2^(2R).
    t, snr = 1.5, 10
    both = quad(lambda u: np.exp(-u) * -np.expm1(-(16 / (1 + snr * u) - 1) / snr), 0, t)[0]
    expected = (1 - np.exp(-t)) ** 2 + np.exp(-t) * both
    row = point(codes.golden(), RAYLEIGH, protocol=OSDF(), outage=True, decoders="zf")
    assert agree(row["outage"], expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"channel": {"name": "rayleigh", "nr": 2}}, "flat fading with nr = 1"),
        ({"knowledge": "pilots"}, "needs perfect channel knowledge"),
        ({"protocol": {"name": "naf", "source_relay_db": [1, 2]}}, "each of the 1 relays"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(ValueError, match=message):
        point(**{"code": codes.golden(), "channel": RAYLEIGH, "protocol": NAF()} | keys)
