"""The exact decoders against brute force, at every SIMD width and both precisions."""

import numpy as np
import pytest
from scipy.stats import unitary_group

import nearplane
from nearplane import Decoder, Status, codes
from tests import oracles
from tests.links import send

CODES = [
    codes.vblast(1, "64qam"),
    codes.vblast(2, "16qam"),
    codes.vblast(4, "qpsk"),
    codes.vblast(5, "qpsk"),
    codes.vblast(4, "4pam"),
    codes.vblast(7, "bpsk"),
    codes.alamouti("16qam"),
    codes.golden("qpsk"),
]
# Receive antennas beyond nt, condition number, noise variance.
CHANNELS = {
    "square": (0, None, 0.1),
    "tall": (3, None, 1.0),
    "noisy": (0, None, 10.0),
    "underdetermined": (-1, None, 0.02),
    "underdetermined-quiet": (-1, None, 1e-9),
    "condition-1e3": (0, 1e3, 1e-5),
    "condition-1e8": (0, 1e8, 1e-3),
    "condition-1e8-quiet": (0, 1e8, 1e-16),
}


def transmission(random, code, kind, count, dtype):
    extra, condition, noise_var = CHANNELS[kind]
    shape = (count, max(code.nt + extra, 1), code.nt)
    if condition:
        h = oracles.with_condition(random, *shape, condition)
    else:
        h = oracles.gaussian(random, *shape)
    if dtype == np.complex64:
        noise_var = max(noise_var, 1e-14)  # rounding y adds this much
    return *send(random, code, h, noise_var, dtype), noise_var


def both_ways(y, h, noise_var, code, decoder):
    yield nearplane.decode(y, h, noise_var, code, decoder)
    yield nearplane.prepare(h, noise_var, code, decoder).decode(y)


@pytest.mark.parametrize("kind", CHANNELS)
@pytest.mark.parametrize("code", CODES, ids=repr)
def test_ml_equals_brute_force(simd, dtype, random, code, kind):
    y, h, _, noise_var = transmission(random, code, kind, 70, dtype)
    least = oracles.least_distance2(y, h, code.encode(oracles.all_bits(code.num_bits)))
    for decoder in ("ml", "auto"):
        for found in both_ways(y, h, noise_var, code, decoder):
            assert not found.status.any()
            reached = oracles.distance2(y, h, code.encode(found.bits))
            np.testing.assert_allclose(reached, least, rtol=1e-6 if noise_var < 1e-8 else 1e-12)


@pytest.mark.parametrize("kind", CHANNELS)
@pytest.mark.parametrize("code", CODES, ids=repr)
def test_regularized_equals_enumeration(simd, dtype, random, code, kind):
    y, h, bits, noise_var = transmission(random, code, kind, 9, dtype)
    sent = oracles.coordinates_of(code.encode(bits), code)
    for found in both_ways(y, h, noise_var, code, Decoder("regularized", boundary="error")):
        assert not found.flagged(Status.BUDGET_HIT | Status.SINGULAR).any()
        for i, z in enumerate(found.coordinates):
            basis, target = oracles.regularized_lattice(y[i], h[i], noise_var, code)
            least = oracles.least_lattice_distance2(basis, target, z, sent[i])
            assert oracles.lattice_distance2(basis, target, z) <= least * (1 + 1e-6)


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_naive_equals_enumeration(simd, dtype, random, code):
    y, h, _, noise_var = transmission(random, code, "square", 20, dtype)
    found = nearplane.decode(y, h, noise_var, code, Decoder("naive", boundary="error"))
    for i, z in enumerate(found.coordinates):
        stacked, basis = oracles.real_model(y[i], h[i], code)
        target = stacked + basis @ code.centre
        least = oracles.least_lattice_distance2(basis, target, z)
        assert oracles.lattice_distance2(basis, target, z) <= least * (1 + 1e-9)


@pytest.mark.parametrize("form", ["number", "hermitian", "real"])
@pytest.mark.parametrize("code", [codes.golden("qpsk"), codes.alamouti("16qam")], ids=repr)
def test_any_positive_definite_regularizer(simd, random, code, form):
    if form == "number":
        given, weights = 7.0, 7 * np.eye(8)
    elif form == "hermitian":
        factor = oracles.gaussian(random, 4, 6)
        given = factor @ factor.conj().T
        # From [all real parts, all imaginary parts] to the generator's rows, slot by slot.
        rows = [0, 1, 4, 5, 2, 3, 6, 7]
        weights = np.block([[given.real, -given.imag], [given.imag, given.real]])[rows][:, rows]
    else:
        factor = random.standard_normal((8, 10))
        given = weights = factor @ factor.T
    y, h, _ = send(random, code, oracles.gaussian(random, 20, 2, 2), 0.2)
    decoder = Decoder("regularized", regularizer=given, boundary="error")
    for found in both_ways(y, h, 0.2, code, decoder):
        for i, z in enumerate(found.coordinates):
            basis, target = oracles.regularized_lattice(y[i], h[i], 0.2, code, weights)
            least = oracles.least_lattice_distance2(basis, target, z)
            assert oracles.lattice_distance2(basis, target, z) <= least * (1 + 1e-9)


def test_single_precision_ml_orders_near_ties_as_double_does(simd, random):
    """y lies so near the plane between two codewords that single precision cannot tell."""
    code = codes.vblast(4, "16qam")
    h = oracles.gaussian(random, 2000, 4, 4)
    bits = random.integers(2, size=(2000, 16))
    neighbour = bits ^ (np.arange(16) == 2)
    y = h @ (code.encode(bits) + code.encode(neighbour)) / 2
    y, h = y.astype(np.complex64), h.astype(np.complex64)
    double = nearplane.decode(y.astype(complex), h.astype(complex), 0.01, code, "ml")
    for found in both_ways(y, h, 0.01, code, "ml"):
        assert np.array_equal(found.bits, double.bits)


@pytest.mark.parametrize("stated", [0, 1e-40, 1e-6, 1e3, 1e30])
def test_ml_is_exact_whatever_noise_it_is_told(simd, dtype, random, stated):
    code = codes.golden("qpsk")
    y, h, _ = send(random, code, oracles.gaussian(random, 100, 2, 2), 0.3, dtype)
    found = nearplane.decode(y, h, stated, code, "ml")
    least = oracles.least_distance2(y, h, code.encode(oracles.all_bits(8)))
    np.testing.assert_allclose(oracles.distance2(y, h, found.codewords), least, rtol=1e-12)


def test_ml_on_measured_channels(outside_data, dtype, random):
    h = np.load(outside_data / "intel5300_ap_3x2.npy")
    code = codes.vblast(2, "16qam")
    y, h, bits = send(random, code, h, 3.0, dtype)
    found = nearplane.detect(y[..., 0], h / np.sqrt(2), 3.0, "16qam")
    least = oracles.least_distance2(y, h, code.encode(oracles.all_bits(8)))
    np.testing.assert_allclose(oracles.distance2(y, h, code.encode(found.bits)), least, rtol=1e-5)
    aided = nearplane.detect(y[..., 0], h / np.sqrt(2), 3.0, "16qam", "lr-mmse-sic")
    errors = [np.any(result.bits != bits, axis=-1).sum() for result in (found, aided)]
    assert 0 < errors[0] <= errors[1] < 3 * errors[0]


def test_a_long_reduction_keeps_its_digits():
    """With 6 samples for 18 symbols LLL works long, and its other coefficients must not explode."""
    random, count = np.random.default_rng(0), 600

    def gaussian(*shape):
        return random.standard_normal((count, *shape, 2)).view(complex)[..., 0] / 2**0.5

    def metric(x):
        return np.sum(abs(y - h @ x) ** 2, axis=(1, 2, 3)) / 1e-5 + np.sum(
            abs(x) ** 2, axis=(1, 2, 3)
        )

    unstructured = unitary_group.rvs(18, random_state=1).reshape(18, 2, 3, 3)
    for design in (codes.parallel(3, 2), codes.from_dispersion(unstructured)):
        gains = gaussian(), gaussian(2) * 1e4, gaussian(2), gaussian(2, 2)
        code, h, _ = nearplane.protocols.DDF(2, 2).equivalent(design, 1e-5, *gains)
        sent = code.codewords(code.sample(count, random))
        y = h @ sent + 1e-5**0.5 * gaussian(2, 1, 3)
        found = nearplane.decode(y, h, 1e-5, code, Decoder("regularized", boundary="error"))
        assert (metric(found.codewords) <= metric(sent) + 1e-6).all()
