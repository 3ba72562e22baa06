"""ARQ and power control, against simulations that go round by round."""

import numpy as np
import pytest

import nearplane
from nearplane import channels, codes
from nearplane.protocols import ARQ, PowerControl
from tests.oracles import gaussian
from tests.protocols.points import RAYLEIGH, TRIALS, agree, point

TWO = channels.Rayleigh(2)


def capacity(h, snr):
    return np.log2(np.linalg.det(np.eye(h.shape[-2]) + snr * h @ h.conj().mT).real)


@pytest.mark.parametrize("fading", ["static", "per-round"])
@pytest.mark.parametrize("code", [codes.parallel(2, 3, "bpsk"), codes.golden()], ids=repr)
def test_arq_round_by_round(code, fading, random):
    by_columns, snr, x = len(code.shape) == 2, 10**1.3, 1.9
    rounds = 2 if by_columns else 3
    protocol, bits = ARQ(rounds, x, fading), random.integers(2, size=(TRIALS, code.num_bits))
    codewords = code.encode(bits)
    pieces = np.split(codewords, 2, axis=-1) if by_columns else list(codewords.swapaxes(0, 1))
    h = gaussian(random, TRIALS, 1 if fading == "static" else rounds, 2, 2)
    h = np.broadcast_to(h, (TRIALS, rounds, 2, 2))
    y = np.full((TRIALS, rounds, *pieces[0].shape[1:]), 99 + 0j)
    waiting, learnt, least = np.ones(TRIALS, bool), 0, np.inf
    row = point(code, TWO, 13, protocol=protocol)
    mean_rounds = 0
    for k, piece in enumerate(pieces):
        assert np.mean(np.sum(abs(piece) ** 2, axis=1)) == pytest.approx(1, rel=0.02)
        y[:, k] = h[:, k] @ piece + gaussian(random, *piece.shape) / snr**0.5
        learnt += capacity(h[:, k], snr)
        least = np.minimum(least, np.linalg.eigvalsh(h[:, k].conj().mT @ h[:, k])[:, 0])
        good = snr * least >= snr ** (x / (2 * k + 2)) if by_columns else learnt >= x * np.log2(snr)
        ending, mean_rounds = waiting & (good | (k == rounds - 1)), mean_rounds + waiting.mean()
        model = protocol.equivalent(code, h[ending, 0] if fading == "static" else h[ending], k + 1)
        found = nearplane.decode(model.whitening * y[ending], model.h, 1 / snr, model.code, "ml")
        errors = (found.bits != bits[ending]).any(axis=-1).sum()
        for name, seen in (("share", ending.sum()), ("cer", errors)):
            assert abs(row[f"round_{k + 1}_{name}"] * TRIALS - seen) < 4 * (2 * seen + 2) ** 0.5
        waiting &= ~ending
    assert row["mean_rounds"] == pytest.approx(mean_rounds, rel=0.01)
    assert row["throughput"] == pytest.approx(code.rate * rounds / mean_rounds, rel=0.01)
    assert row["goodput"] == pytest.approx(row["throughput"] * (1 - row["cer"]))


@pytest.mark.parametrize("protocol", [ARQ(1), PowerControl(1)], ids=repr)
def test_one_round_or_level_is_the_plain_link(protocol):
    row, plain = (
        point(codes.golden(), TWO, outage=True, **k) for k in ({"protocol": protocol}, {})
    )
    del plain["ebn0_db"]
    assert {name: row[name] for name in plain} == plain


def test_a_split_code_keeps_the_rule_of_its_single_block():
    whole, cut = (
        point(c, TWO, 20, protocol=ARQ(2)) for c in (codes.golden(), codes.split(codes.golden(), 2))
    )
    assert whole["mean_rounds"] == cut["mean_rounds"]


def test_power_control_trial_by_trial(random):
    code, powers = codes.golden(), 10 ** np.array([-0.3, 0.2, 1])
    bits, h = random.integers(2, size=(TRIALS, 8)), gaussian(random, TRIALS, 2, 2)
    power = np.full(TRIALS, powers[-1])
    for level in powers[::-1]:
        power[capacity(h, 10 / 10**0.3 * level / 2) >= code.rate] = level
    x = power[:, None, None] ** 0.5 * code.encode(bits)
    y = h @ x + 0.1**0.5 * gaussian(random, *x.shape)
    found = nearplane.decode(y, h * power[:, None, None] ** 0.5, 0.1, code, "ml")
    row = point(code, TWO, protocol=PowerControl(powers_db=[-3, 2, 10], margin_db=3))
    assert agree(row["cer"], (found.bits != bits).any(axis=-1).mean())
    assert row["mean_power"] == pytest.approx(np.sum(abs(x) ** 2) / (2 * TRIALS), rel=0.03)


@pytest.mark.parametrize("snr_db", [0, 12, 50])
def test_chosen_levels_keep_the_long_term_power(snr_db):
    experiment = nearplane.Experiment(
        code=codes.vblast(1), channel=RAYLEIGH, snr_db=snr_db, protocol=PowerControl(3)
    )
    powers = experiment._link_at(snr_db).powers
    beyond = -np.expm1(-3 / (10 ** (snr_db / 10) * powers[:-1]))
    assert 0.9 < powers @ -np.diff([1, *beyond, 0]) < 1.05


@pytest.mark.parametrize(
    ("code", "channel", "protocol", "message"),
    [
        (codes.golden(), TWO, ARQ(3), "These fit: parallel or parallel-golden with blocks = 3"),
        (codes.golden(), RAYLEIGH, ARQ(2), "needs nr of 2"),
        (codes.golden(), TWO, ARQ(2, x=2), "x must be below"),
        (codes.golden(), TWO, {"name": "power-control", "powers_db": [1, 0]}, "rising"),
    ],
)
def test_refusals(code, channel, protocol, message):
    with pytest.raises(ValueError, match=message):
        point(code, channel, protocol=protocol)
