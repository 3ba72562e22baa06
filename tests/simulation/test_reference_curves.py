"""Simulated error rates against closed forms and an independent implementation."""

import numpy as np
import pytest
from scipy.integrate import quad

import nearplane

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


def qam_symbol_error_rate(size, branches, branch_snr):
    """Craig's integral for square QAM after maximum-ratio combining of Rayleigh branches."""
    edge, c = 1 - size**-0.5, 1.5 * branch_snr / (size - 1)

    def integral(end):
        return quad(lambda t: (1 + c / np.sin(t) ** 2) ** -branches, 0, end)[0] / np.pi

    return 4 * edge * integral(np.pi / 2) - 4 * edge**2 * integral(np.pi / 4)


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
