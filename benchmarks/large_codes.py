"""The speed of lr-mmse-sic at dimension 162: the 9×9 perfect code through two NSDF relays."""

from functools import partial

import numpy as np
from workloads import best_times, publish

import nearplane

COUNT = 256


def main() -> None:
    random, rows = np.random.default_rng(1), []

    def gaussian(*shape: int) -> np.ndarray:
        return random.normal(0, 0.5**0.5, (COUNT, *shape, 2)).view(complex)[..., 0]

    relays = nearplane.protocols.NSDF(relays=2, broadcast=3, cooperation=2)
    for snr_db in (25, 45):
        noise_var, gains = 10 ** (-snr_db / 10), (gaussian(), gaussian(2), gaussian(2))
        code, h, _ = relays.equivalent(nearplane.codes.perfect(9), noise_var, *gains)
        y = h @ code.codewords(code.sample(COUNT, random))
        y += noise_var**0.5 * gaussian(*y.shape[1:])
        arrays = y.astype(np.complex64), h.astype(np.complex64)
        decode = partial(nearplane.decode, *arrays, noise_var, code, "lr-mmse-sic", threads=1)
        seconds = best_times({"": decode}, rounds=3)[""]
        rows.append(
            [f"{snr_db} dB", f"{COUNT / seconds:,.0f}", f"{decode().iterations.mean():,.0f}"]
        )
    publish("large-codes", ["SNR", "Codewords a second", "LLL iterations"], rows)


if __name__ == "__main__":
    main()
