"""What auto does once its exact search runs out of nodes."""

import numpy as np
import pytest

import nearplane
from nearplane import Decoder, Status, codes
from tests import oracles
from tests.links import send, send_symbols

HURRIED = Decoder("auto", max_nodes=20)


@pytest.mark.parametrize("coloured", [False, True])
def test_it_is_no_further_than_its_candidates(simd, random, coloured):
    y, h, _ = send_symbols(random, "64qam", oracles.gaussian(random, 300, 8, 8), 0.02)
    noise = {"noise_var": None, "noise_cov": 0.02 * np.eye(8)} if coloured else {"noise_var": 0.02}

    def distance(decoder):
        found = nearplane.detect(y, h, constellation="64qam", decoder=decoder, **noise)
        return oracles.distance2(y[..., None], h, found.symbols[..., None])

    auto, others = (
        distance(HURRIED),
        np.minimum(distance(Decoder("ml", max_nodes=20)), distance("lr-mmse-sic")),
    )
    assert np.all(auto <= others * (1 + 1e-12))
    assert np.sum(auto < others * 0.999) > 10
    assert np.mean(auto > distance("ml") * 1.001) < 0.04


@pytest.mark.parametrize(
    "code",
    [codes.vblast(6, "16psk"), codes.vblast(6, "16hex"), codes.nested(codes.vblast(4), "e8", 4)],
    ids=repr,
)
def test_it_stays_near_ml_on_any_codebook(random, code):
    y, h, bits = send(random, code, oracles.gaussian(random, 300, code.nt, code.nt), 0.005)
    ml, auto = (
        nearplane.decode(y, h, 0.005, code, decoder) for decoder in ("ml", Decoder(max_nodes=1))
    )
    assert auto.flagged(Status.BUDGET_HIT).mean() > 0.1
    assert (
        np.any(auto.bits != bits, axis=-1).sum() <= 1.3 * np.any(ml.bits != bits, axis=-1).sum() + 6
    )


def test_effort_buys_accuracy_in_a_large_system(random):
    y, h, bits = send_symbols(
        random, "16qam", oracles.gaussian(random, 200, 32, 32), 0.5, np.complex64
    )
    decoders = Decoder(effort=0.02), "ep", "auto", Decoder(effort=4)
    found = [nearplane.detect(y, h, 0.5, "16qam", decoder) for decoder in decoders]
    errors = [np.any(result.bits != bits, axis=-1).sum() for result in found]
    assert min(errors[:2]) > errors[2] >= errors[3]
    assert found[0].nodes.max() < found[2].nodes.max() < found[3].nodes.max() <= 5000


@pytest.mark.parametrize("constellation", ["16qam", "16psk"])
@pytest.mark.parametrize("spread", [0, 2])
def test_its_llrs_stay_near_the_exact_ones(dtype, random, constellation, spread):
    y, h, bits = send_symbols(
        random, constellation, oracles.gaussian(random, 300, 6, 6), 0.15, dtype
    )
    prior = spread * (spread / 2 * (1 - 2.0 * bits) + random.standard_normal(bits.shape))
    exact, auto = (
        nearplane.detect(y, h, 0.15, constellation, decoder, soft=True, prior=prior)
        for decoder in ("ml", HURRIED)
    )
    assert auto.flagged(Status.BUDGET_HIT).mean() > 0.9
    assert np.array_equal(auto.bits, auto.llr < 0)
    unclipped = np.maximum(abs(auto.llr), abs(auto.extrinsic)) < 20
    np.testing.assert_allclose((auto.llr - auto.extrinsic)[unclipped], prior[unclipped], atol=1e-4)
    loss = [np.logaddexp(0, found.llr * (2.0 * bits - 1)).mean() for found in (exact, auto)]
    assert loss[1] < 1.15 * loss[0] + 0.002
