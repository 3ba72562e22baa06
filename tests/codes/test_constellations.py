import numpy as np
import pytest

from nearplane.codes import constellation
from nearplane.codes._named import constellation_names
from tests.oracles import all_bits


@pytest.mark.parametrize("name", constellation_names())
def test_unit_energy_and_distinct_points(name):
    points = constellation(name).points
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    assert abs(points.mean()) < 1e-12
    assert len(set(points)) == 2 ** constellation(name).bits_per_symbol


@pytest.mark.parametrize("name", ["bpsk", "8pam", "64pam", "4qam", "64qam", "1024qam"])
def test_neighbours_differ_in_one_bit(name):
    points = constellation(name).points
    distance = abs(points[:, None] - points) + 9 * np.eye(len(points))
    first, second = np.nonzero(distance < distance.min() * 1.01)
    assert np.all(np.bitwise_count(first ^ second) == 1)


def test_labels_are_those_of_3gpp_ts_38_211():
    """Sections 5.1.3 to 5.1.6, with s[i] = 1 − 2 b(i)."""
    s = 1.0 - 2 * all_bits(8).T
    formulas = {
        "qpsk": (s[0] + 1j * s[1]) / np.sqrt(2),
        "16qam": (s[0] * (2 - s[2]) + 1j * s[1] * (2 - s[3])) / np.sqrt(10),
        "64qam": (s[0] * (4 - s[2] * (2 - s[4])) + 1j * s[1] * (4 - s[3] * (2 - s[5])))
        / np.sqrt(42),
        "256qam": (
            s[0] * (8 - s[2] * (4 - s[4] * (2 - s[6])))
            + 1j * s[1] * (8 - s[3] * (4 - s[5] * (2 - s[7])))
        )
        / np.sqrt(170),
    }
    for name, expected in formulas.items():
        bits = all_bits(8)[:, : constellation(name).bits_per_symbol]
        np.testing.assert_allclose(constellation(name).modulate(bits)[:, 0], expected)


@pytest.mark.parametrize(
    ("name", "energy"), [("4hex", 1 / 2), ("8hex", 69 / 64), ("16hex", 35 / 16)]
)
def test_hex_energy(name, energy):
    """At unit spacing."""
    points = constellation(name).points
    spacing = (abs(points[:, None] - points) + 9 * np.eye(len(points))).min()
    assert spacing**-2 == pytest.approx(energy)


@pytest.mark.parametrize("spelling", ["16-QAM", "QAM16", "qam_16", " 16 Qam "])
def test_names_forgive_spelling(spelling):
    assert constellation(spelling) is constellation("16qam")


@pytest.mark.parametrize("name", ["qam", "16", "", "1qam6", "8192qam", "16qam16", "9" * 5000])
def test_other_names_are_refused(name):
    with pytest.raises(ValueError, match="unknown constellation"):
        constellation(name)


@pytest.mark.parametrize("bits", [[0, 2], [0.5, 1], [-1, 1], ["0", "1"], [0, 1, 1], 1])
def test_bad_bits_are_refused(bits):
    with pytest.raises(ValueError, match=r"^bits"):
        constellation("qpsk").modulate(bits)
