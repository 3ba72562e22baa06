"""The rare-event estimator against closed forms at a symbol error rate of 1e-12, over 100 seeds."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.optimize import brentq

import nearplane
from nearplane import channels, codes, theory

SEEDS = 100
CASES = {
    "Alamouti 2×2": (codes.alamouti(), 2, "ml", "orthogonal"),
    "ZF V-BLAST 2×3": (codes.vblast(2), 3, "zf", "zf"),
}


def one(name: str, relative_error: float, seed: int) -> tuple[float, bool, float]:
    """The estimate over the truth, whether the interval covers that, and the seconds taken."""
    code, nr, decoder, system = CASES[name]
    snr_db = brentq(lambda s: np.log10(theory.symbol_error_rate(s, system, 2, nr)) + 12, 0, 150)
    experiment = nearplane.Experiment(
        code=code,
        channel=channels.Rayleigh(nr),
        snr_db=snr_db,
        decoders=decoder,
        estimator="rare-event",
        seed=seed,
        stop={"relative_error": relative_error},
    )
    start = time.perf_counter()
    row = nearplane.simulate(experiment, workers=1).rows()[0]
    return row["ser"] / 1e-12, row["ser_low"] < 1e-12 < row["ser_high"], time.perf_counter() - start


if __name__ == "__main__":
    columns = "Estimate / truth | Within 10% | Intervals that cover it | Seconds, one core"
    print(f"| | `relative_error` | Seeds | {columns} |\n{'|---' * 7}|")
    with ProcessPoolExecutor() as pool:
        for error, seeds in ((0.1, SEEDS), (0.04, SEEDS // 5)):
            runs = {name: pool.map(partial(one, name, error), range(seeds)) for name in CASES}
            for name, run in runs.items():
                ratios, covered, seconds = np.transpose(list(run))
                cells = f"{ratios.mean():.2f} ± {ratios.std():.2f} | {sum(abs(ratios - 1) < 0.1)}"
                cells += f" | {covered.sum():.0f} | {seconds.mean():.0f}"
                print(f"| {name} | {error} | {seeds} | {cells} |", flush=True)
