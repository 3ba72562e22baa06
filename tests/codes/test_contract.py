"""What every code owes its user."""

import numpy as np
import pytest

import nearplane
from nearplane import codes
from tests import oracles

CODES = [codes.vblast(3, "64qam"), codes.alamouti("8pam"), codes.golden("16qam")]


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_round_trip_and_power(random, code):
    bits = random.integers(2, size=(20000, code.num_bits))
    x = code.encode(bits)
    assert (abs(x) ** 2).sum(axis=(1, 2)).mean() == pytest.approx(code.shape[1], rel=0.02)
    h = oracles.gaussian(random, 20000, code.nt, code.nt)
    assert np.array_equal(nearplane.decode(h @ x, h, 0, code).bits, bits)


def test_golden_minimum_determinant():
    """It is 1/5 for the unitary code at unit spacing, whose symbols have energy 1/2 in 4-QAM."""
    x = codes.golden("4qam").encode(oracles.all_bits(8))
    determinants = abs(np.linalg.det(x[:, None] - x)) ** 2
    assert determinants[~np.eye(256, dtype=bool)].min() == pytest.approx(1 / 5)
