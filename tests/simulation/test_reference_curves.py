"""Simulated error rates against closed forms and an independent implementation."""

import numpy as np
import pytest
from scipy.stats import norm

import nearplane
from tests.oracles import qam_symbol_error_rate

# Golden code, 4-QAM, 2×2 Rayleigh: codeword error rates at 10, 15 and 20 dB, and their standard
# errors in per cent, from a separate program that uses real LLL with delta = 3/4.
GOLDEN = {
    "ml": [(8.48e-2, 0.5), (5.70e-3, 1), (1.55e-4, 3)],
    "regularized": [(8.92e-2, 0.5), (6.29e-3, 1), (1.83e-4, 3)],
    "lr-mmse-sic": [(1.34e-1, 0.4), (1.68e-2, 0.7), (9.4e-4, 3)],
    "lr-mmse": [(2.15e-1, 0.3), (4.04e-2, 0.4), (3.3e-3, 2)],
    "naive": [(2.62e-1, 0.3), (4.33e-2, 0.4), (4.85e-3, 0.6)],
    "mmse": [(2.63e-1, 0.3), (9.17e-2, 0.3), (2.90e-2, 0.7)],
}


@pytest.mark.parametrize("name", GOLDEN)
def test_golden_code(name):
    results = nearplane.simulate(
        nearplane.Experiment(
            snr_db=[10, 15, 20],
            decoders=[{"name": name, "boundary": "clip" if name == "mmse" else "error"}],
            code={"name": "golden", "constellation": "4qam"},
            channel={"name": "rayleigh", "nr": 2},
            stop={"errors": 10_000, "max_trials": 4_000_000},
        )
    )
    for row, (expected, percent) in zip(results.rows(), GOLDEN[name], strict=True):
        if name.startswith("lr-"):  # these move a little with the variant of LLL
            assert 0.8 * expected < row["cer"] < 1.15 * expected
        else:
            error = np.hypot(percent / 100, row["errors"] ** -0.5)
            assert row["cer"] == pytest.approx(expected, rel=3.5 * error)


@pytest.mark.parametrize(("nr", "size"), [(1, 4), (2, 16), (1, 256)])
def test_alamouti_matches_its_closed_form(nr, size):
    results = nearplane.simulate(
        nearplane.Experiment(
            snr_db=[10, 15],
            decoders=["ml", "zf", "mmse"],
            code={"name": "alamouti", "constellation": f"{size}qam"},
            channel={"name": "rayleigh", "nr": nr},
            stop={"errors": 20_000, "max_trials": 4_000_000},
        )
    )
    expected = [qam_symbol_error_rate(size, 2 * nr, 10 ** (s / 10) / 2) for s in results["snr_db"]]
    np.testing.assert_allclose(results["ser"], expected, rtol=0.025)


def one_point(code, channel, snr_db=10, errors=20_000, **keys):
    stop = {"errors": errors, "max_trials": 10**7}
    experiment = nearplane.Experiment(code=code, channel=channel, snr_db=snr_db, stop=stop, **keys)
    return nearplane.simulate(experiment, workers=1).rows()[0]


def rayleigh_bit_error_rate(bit_snr):
    return (1 - (bit_snr / (1 + bit_snr)) ** 0.5) / 2


@pytest.mark.parametrize(
    ("code", "nr", "decoder", "column", "truth"),
    [
        (nearplane.codes.vblast(1, "16qam"), 2, "ml", "ser", 0.156740),
        (nearplane.codes.alamouti("4qam"), 1, "ml", "ser", 0.032376),
        (nearplane.codes.orthogonal(4, "16qam"), 1, "ml", "ser", 0.194768),
        (nearplane.codes.vblast(2, "4qam"), 3, "zf", "ser", 0.032376),
        (nearplane.codes.vblast(4, "4qam"), 4, "zf", "ber", rayleigh_bit_error_rate(10 / 8)),
    ],
    ids=str,
)
@pytest.mark.slow
def test_intervals_cover_the_closed_forms(code, nr, decoder, column, truth):
    channel = nearplane.channels.Rayleigh(nr)
    rows = [one_point(code, channel, errors=100, decoders=decoder, seed=s) for s in range(200)]
    covered = np.mean([row[f"{column}_low"] < truth < row[f"{column}_high"] for row in rows])
    assert 0.92 <= covered <= 0.995


BPSK = nearplane.codes.vblast(1, "bpsk")
FADING = nearplane.channels.Rayleigh(1)


@pytest.mark.parametrize(
    ("code", "channel", "keys", "expected"),
    [
        (BPSK, "awgn", {"snr_db": 3}, norm.sf((2 * 10**0.3) ** 0.5)),
        (nearplane.codes.vblast(3), "awgn", {"snr_db": 6}, norm.sf(10**0.3)),
        (
            nearplane.codes.from_generator(np.eye(4), channel_uses=4),
            "awgn",
            {"snr_db": 6},
            norm.sf(10**0.3),
        ),
        (BPSK, "awgn", {"snr_db": 0, "noise": "laplace"}, np.exp(-2) / 2),
        (
            BPSK,
            {"name": "awgn", "nr": 2},
            {"snr_db": 0, "noise": {"name": "coloured", "correlation": [[1, 0], [0, 3]]}},
            norm.sf((2 * (2 + 2 / 3)) ** 0.5),
        ),
        (
            BPSK,
            {"name": "awgn", "nr": 2},
            {
                "snr_db": 0,
                "noise": {"name": "coloured", "correlation": [[1, 0], [0, 3]], "known": False},
            },
            norm.sf(2),
        ),
        # An error of variance v leaves a gain of 1 / (1 + v), and noise of v / (1 + v) more.
        (
            BPSK,
            FADING,
            {"knowledge": {"name": "error", "variance": 0.2}},
            rayleigh_bit_error_rate(1 / 0.32),
        ),
        (
            BPSK,
            FADING,
            {"knowledge": {"name": "pilots", "slots": 2}},
            rayleigh_bit_error_rate(1 / 0.155),
        ),
    ],
    ids=range(8),
)
def test_noise_and_channel_knowledge_against_closed_forms(code, channel, keys, expected):
    assert one_point(code, channel, **keys)["ber"] == pytest.approx(expected, rel=0.025)


def test_very_high_snr_is_simulated_in_double_precision():
    code = nearplane.codes.orthotope(nearplane.codes.vblast(1), 1 << 24)
    row = one_point(code, "awgn", snr_db=146, decoders="zf")
    one_axis = 2 * norm.sf((3 * 10**14.6 / 2**48) ** 0.5)
    assert row["ser"] == pytest.approx(1 - (1 - one_axis) ** 2, rel=0.025)


def test_a_real_code_meets_real_noise_only_on_a_real_channel():
    code = nearplane.codes.from_generator([[1.0]])
    measured = one_point(code, nearplane.channels.Measured(1, np.ones((3, 1, 1))), snr_db=4)
    assert measured["cer"] == pytest.approx(norm.sf(10**0.2), rel=0.025)
    faded = one_point(code, FADING, outage=True)
    assert faded["outage"] == pytest.approx(1 - np.exp(-0.15), rel=0.025)
