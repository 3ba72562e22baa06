"""The guarantees that the paper's theorems rest on, and the limits of Theorem 3."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nearplane
from nearplane import Decoder, Status, codes
from tests import oracles
from tests.links import send, send_symbols

CODES = [codes.vblast(2, "16qam"), codes.vblast(3, "qpsk"), codes.vblast(4, "4pam")]
CODES += [codes.golden("qpsk"), codes.alamouti("64qam")]


@st.composite
def transmissions(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    code, nr = draw(st.sampled_from(CODES)), draw(st.integers(1, 4))
    h = oracles.with_condition(random, 5, nr, code.nt, 10 ** draw(st.floats(0, 8)))
    noise_var = 10 ** draw(st.floats(-10, 1))
    y, h, bits = send(random, code, h, noise_var, draw(st.sampled_from([np.complex64, complex])))
    return y, h, noise_var, code, oracles.coordinates_of(code.encode(bits), code)


@given(transmissions())
def test_nearest_plane_keeps_babais_bound(simd, transmission):
    y, h, noise_var, code, sent = transmission
    n = code.dimension
    bounds = {"lr-mmse-sic": 2**n, "lr-se": 2**n}
    found = {
        name: nearplane.decode(y, h, noise_var, code, Decoder(name, boundary="error")).coordinates
        for name in bounds
    }
    for i in range(len(y)):
        basis, target = oracles.regularized_lattice(y[i], h[i], noise_var, code)
        # The bounds hold within the lattice's span, which is the stricter form.
        target = basis @ np.linalg.lstsq(basis, target, rcond=None)[0]
        least = oracles.least_lattice_distance2(basis, target, sent[i], found["lr-se"][i])
        reached = {name: oracles.lattice_distance2(basis, target, found[name][i]) for name in found}
        assert all(reached[name] <= bound * least for name, bound in bounds.items())
        assert reached["lr-se"] <= reached["lr-mmse-sic"] * (1 + 1e-4)


@pytest.mark.parametrize("code", [codes.vblast(3, "16qam"), codes.golden("16qam")], ids=repr)
def test_rounding_comes_as_near_as_it_does_after_the_textbook_lll(random, code):
    """Babai's own bound for rounding is 4e7 in eight dimensions, which would show nothing."""
    h = oracles.with_condition(random, 150, code.nt, code.nt, 1e3)
    y, h, bits = send(random, code, h, 1e-5)
    sent = oracles.coordinates_of(code.encode(bits), code)
    ours, unreduced = (
        nearplane.decode(y, h, 1e-5, code, Decoder("lr-mmse", reduction=r, boundary="error"))
        for r in ("lll", "none")
    )
    ratios = []
    for i in range(len(y)):
        basis, target = oracles.regularized_lattice(y[i], h[i], 1e-5, code)
        target = basis @ np.linalg.lstsq(basis, target)[0]
        points = ours.coordinates[i], oracles.lll_rounding(basis, target), unreduced.coordinates[i]
        least = oracles.least_lattice_distance2(basis, target, sent[i], points[1])
        ratios.append([oracles.lattice_distance2(basis, target, z) / least for z in points])
    (mean, textbook_mean, _), (worst, textbook_worst, unreduced_worst) = (
        summary(ratios, axis=0) for summary in (np.mean, np.max)
    )
    assert mean < 1.2 * textbook_mean
    assert worst < 2 * textbook_worst < unreduced_worst / 100


@given(transmissions(), st.sampled_from([0.3, 0.75, 0.99]))
def test_lll_keeps_the_papers_iteration_bound(simd, transmission, delta):
    y, h, noise_var, code, _ = transmission
    # With no limit in the way, so that it is LLL itself that keeps the bound.
    decoder = Decoder("lr-mmse", delta=delta, max_iterations=10**6)
    found = nearplane.decode(y, h, noise_var, code, decoder)
    n = code.dimension
    for i, iterations in enumerate(found.iterations):
        condition = np.linalg.cond(oracles.regularized_lattice(y[i], h[i], noise_var, code)[0])
        assert 0 < iterations <= n**2 * np.log(condition) / np.log(delta**-0.5) + n
    by_default = nearplane.decode(y, h, noise_var, code, Decoder("lr-mmse", delta=delta))
    assert not by_default.flagged(Status.BUDGET_HIT).any()


@pytest.mark.parametrize("limit", [0, 2, 9])
def test_iteration_limit(simd, dtype, random, limit):
    y, h, bits = send_symbols(random, "16qam", oracles.gaussian(random, 2000, 4, 4), 0.005, dtype)
    free = nearplane.detect(y, h, 0.005, "16qam", "lr-mmse-sic")
    held = nearplane.detect(y, h, 0.005, "16qam", Decoder("lr-mmse-sic", max_iterations=limit))
    timed_out = held.flagged(Status.BUDGET_HIT)
    assert timed_out.any()
    assert np.array_equal(timed_out, free.iterations > limit)
    assert np.array_equal(held.iterations, np.minimum(free.iterations, limit))
    assert np.array_equal(held.bits[~timed_out], free.bits[~timed_out])
    assert np.all(held.bits[timed_out] == bits[timed_out], axis=-1).mean() > 0.7
    assert not held.flagged(Status.DECLARED_ERROR).any()

    strict = Decoder("lr-mmse-sic", max_iterations=limit, on_timeout="error")
    declared = nearplane.detect(y, h, 0.005, "16qam", strict).flagged(Status.DECLARED_ERROR)
    assert np.array_equal(declared, timed_out)


def test_condition_limit_is_on_the_two_norm(simd, dtype, random):
    y, h, _ = send_symbols(random, "16qam", oracles.gaussian(random, 2000, 5, 5), 1e-3, dtype)
    condition = np.sqrt(np.linalg.cond(h.conj().swapaxes(1, 2) @ h + 1e-3 * np.eye(5)))
    found = nearplane.detect(y, h, 1e-3, "16qam", Decoder("lr-mmse", max_condition=15))
    refused = found.flagged(Status.BUDGET_HIT)
    assert refused[condition > 15 * 1.05].all()
    assert not refused[condition < 14.99].any()
    assert 0.1 < refused.mean() < 0.9
    assert not found.iterations[refused].any()


@pytest.mark.parametrize("name", ["ml", "auto", "regularized", "naive", "lr-se"])
def test_node_limit(simd, random, name):
    y, h, _ = send_symbols(random, "64qam", oracles.gaussian(random, 40, 24, 24), 1.0)
    found = nearplane.detect(y, h, 1.0, "64qam", Decoder(name, max_nodes=300))
    assert found.flagged(Status.BUDGET_HIT).mean() > 0.8
    assert found.nodes.max() == 300
    assert np.all(found.nodes[found.flagged(Status.BUDGET_HIT)] == 300)


def test_lr_se_with_no_nodes_to_spare_is_nearest_plane(simd, random):
    y, h, _ = send_symbols(random, "16qam", oracles.gaussian(random, 300, 6, 6), 0.1)
    first_leaf = nearplane.detect(y, h, 0.1, "16qam", Decoder("lr-se", max_nodes=1))
    assert np.array_equal(first_leaf.bits, nearplane.detect(y, h, 0.1, "16qam", "lr-mmse-sic").bits)
    assert np.all(first_leaf.nodes == 12)
