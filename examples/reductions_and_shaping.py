"""What stronger reductions and Voronoi shaping gain in dB, and what they cost in time.

Prints the tables of docs/gains.md and draws its figure. It takes a few minutes on two cores.
Usage: python examples/reductions_and_shaping.py [FOLDER]
"""

import math
import sys
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np

import nearplane
from nearplane import Decoder, channels, codes

OUT = Path(sys.argv[1] if len(sys.argv) > 1 else "runs/gains")
ERROR_RATE = 1e-2
STOP = {"errors": 2000, "max_trials": 100_000}
REDUCTIONS = {
    "LLL": {},
    "effective LLL": {"reduction": "effective"},
    "LLL, δ = 0.99": {"delta": 0.99},
    "deep, δ = 0.99": {"reduction": "deep", "delta": 0.99},
    "KZ": {"reduction": "kz"},
    "Seysen": {"reduction": "seysen"},
}
# The ratio that gives about 4 bits a dimension, and the normalised second moment.
SHAPINGS = {
    "z": (16, 1 / 12),
    "d4": (14, 0.076603),
    "e8": (16, 0.071682),
    "bw16": (10, 0.0683),
    "leech": (6, 0.0658),
}


def microseconds(call: Callable[[], object], count: int) -> float:
    return min(timeit.repeat(call, number=1, repeat=5)) / count * 1e6


def decoding_time(code: codes.Code, h: np.ndarray, snr_db: float, decoder: Decoder) -> float:
    random, noise_var = np.random.default_rng(0), 10 ** (-snr_db / 10)
    y = h @ code.codewords(code.sample(len(h), random))
    y += random.normal(0, (noise_var / 2) ** 0.5, (*y.shape, 2)).view(complex)[..., 0]
    y, h = y.astype(np.complex64), h.astype(np.complex64)
    return microseconds(lambda: nearplane.decode(y, h, noise_var, code, decoder, threads=1), len(h))


def compare_reductions(name: str, code: codes.Code, snr_db: str, reductions: dict) -> None:
    searches = ("lr-mmse-sic", "lr-mmse")
    decoders = {
        f"{search}, {label}": {"name": search, **options}
        for search in searches
        for label, options in reductions.items()
        if (search, label) != ("lr-mmse", "effective LLL")  # rounding needs size reduction
    }
    channel = channels.Rayleigh(code.nt)
    tables = [{"label": label, **options} for label, options in decoders.items()]
    experiment = nearplane.Experiment(
        code=code, channel=channel, snr_db=snr_db, decoders=["ml", *tables], stop=STOP
    )
    results = nearplane.simulate(experiment, OUT / name)
    normals = np.random.default_rng(1).standard_normal((4000, channel.num_normals(code.nt)))
    h = channel.matrices(normals, code.nt)[:, 0]

    print(f"\n| `{code}` | Gap to ML, dB | Time, µs |\n|---|---|---|")
    for label, options in {"ml": {"name": "ml"}, **decoders}.items():
        gap = results.gap(label, "ml", ERROR_RATE)
        time = decoding_time(code, h, results.snr_at(label, ERROR_RATE).value, Decoder(**options))
        shown = "" if label == "ml" else f"{gap.value:.2f} ± {(gap.high - gap.low) / 2:.2f}"
        print(f"| {label} | {shown} | {time:.2f} |")

    shown = ["ml", *(f"{s}, {r}" for s in searches for r in ("LLL", "KZ", "Seysen"))]
    fewer = experiment.replace(decoders=["ml", *(t for t in tables if t["label"] in shown)])
    nearplane.simulate(fewer, OUT / name)  # only redraws: the counts are there


def compare_shapings() -> None:
    """Every region is cut from Z⁴⁸, so only the power differs."""
    print("\n| Shaping | Bits a dimension | Gain, dB | Limit, dB | Encode, µs | Decode, µs |")
    print("|---" * 6 + "|")
    cubic = None
    for lattice, (ratio, second_moment) in SHAPINGS.items():
        code = codes.nested(codes.vblast(24), lattice, ratio, coding="z", dither=1)
        bits = code.rate / code.dimension
        # The rates differ a little, which the usual 6 dB a bit makes up for.
        offset = 20 * math.log10(2) * bits
        experiment = nearplane.Experiment(
            code=code,
            channel="awgn",
            snr_db=offset + np.arange(5.4, 7.5, 0.4),
            decoders="lr-mmse-sic",
            stop={"errors": 1000, "max_trials": 30_000},
        )
        needed = nearplane.simulate(experiment, OUT / lattice).snr_at("lr-mmse-sic", ERROR_RATE)
        cubic = cubic or needed.value - offset
        encode = microseconds(lambda code=code: code.codewords(code.sample(2000, seed=0)), 2000)
        h = np.broadcast_to(np.eye(24) * 24**0.5, (2000, 24, 24))
        decode = decoding_time(code, h, needed.value, Decoder("lr-mmse-sic"))
        gain, limit = cubic - needed.value + offset, -10 * math.log10(12 * second_moment) + 0.0
        cells = f"{gain:.2f} | {limit:.2f} | {encode:.1f} | {decode:.1f}"
        print(f"| `{lattice}` | {bits:.2f} | {cells} |")


if __name__ == "__main__":
    compare_reductions("vblast", codes.vblast(8, "16qam"), "18:1.5:27", REDUCTIONS)
    algebraic = {"LLL": {}, "algebraic": {"reduction": "algebraic"}}
    compare_reductions("golden", codes.golden("16qam"), "20:1.5:29", algebraic)
    compare_shapings()
