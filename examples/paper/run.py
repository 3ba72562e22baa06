"""Measures each claim of the paper, and rebuilds the figures and tables of docs/paper.md.

Usage: python examples/paper/run.py [FOLDER]. A second run resumes from the folder.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from geometry import draw_geometry
from matplotlib.axes import Axes

import nearplane
from nearplane import Decoder, Experiment, channels, codes, theory
from nearplane.reports import figure, plot_tradeoff

HERE = Path(__file__).parent
OUT = Path(sys.argv[1] if len(sys.argv) > 1 else "runs/paper")
DECODERS = ("golden", "perfect", "vblast", "one-antenna", "nakagami")
SYSTEMS = ("ofdm", "naf", "arq")
GOLDEN = Experiment(
    code=codes.golden(),
    channel=channels.Rayleigh(2),
    snr_db=[30, 45],
    decoders="lr-mmse-sic",
    estimator="rare-event",
    stop={"relative_error": 0.15, "max_trials": 10_000_000},
)
MMSE = 2  # the inverse of the variance of a codeword's entry
VARIANTS = {
    "MMSE regulariser": GOLDEN,
    "regulariser × 1/10": GOLDEN.replace(decoders=Decoder("lr-mmse-sic", regularizer=MMSE / 10)),
    "regulariser × 3": GOLDEN.replace(decoders=Decoder("lr-mmse-sic", regularizer=MMSE * 3)),
    "nested": GOLDEN.replace(code=codes.nested(codes.golden(), "z")),
    "nested, dithered": GOLDEN.replace(code=codes.nested(codes.golden(), "z", dither=1)),
    "two pilots": GOLDEN.replace(csi="pilots"),
}
COSTS = GOLDEN.replace(
    multiplexing_gain=1.5,
    snr_db=[16, 24, 32, 40, 48],
    decoders=["ml", "lr-mmse-sic"],
    estimator="monte-carlo",
    stop={"errors": 10**9, "max_trials": 100_000},
)
LIMITS = {f"limit SNR^{power}": power for power in (0.4, 0.75)}


def sweep(name: str) -> nearplane.Tradeoff:
    return nearplane.dmt(HERE / f"{name}.toml", OUT / name, workers=1)


def run(experiment: Experiment, folder: str) -> nearplane.Results:
    return nearplane.simulate(experiment, OUT / folder, workers=1)


def with_time_out(power: float) -> list[dict]:
    """The paper's rule: an error is declared once the condition number passes a power of SNR."""
    rows = []
    for snr_db in GOLDEN.snr_db:
        limit = 10 ** (power * snr_db / 10)
        decoder = Decoder("lr-mmse-sic", max_condition=limit, on_timeout="error")
        rows += run(
            GOLDEN.replace(snr_db=snr_db, decoders=decoder), "time-outs-" + str(power)
        ).rows()
    return rows


def slope(rows: list[dict]) -> str:
    decades = (rows[-1]["snr_db"] - rows[0]["snr_db"]) / 10
    value = np.log10(rows[0]["cer"] / rows[-1]["cer"]) / decades
    spread = np.hypot(*(np.log10(row["cer_high"] / row["cer_low"]) / 2 for row in rows)) / decades
    return f"{value:.2f} ± {spread:.2f}{'' if all(row['trusted'] for row in rows) else ' ?'}"


def print_tradeoff(tradeoff: nearplane.Tradeoff) -> None:
    gains, first = list(tradeoff.runs), next(iter(tradeoff.runs.values()))
    ranges = [f"{r['snr_db'].min():.0f}–{r['snr_db'].max():.0f} dB" for r in tradeoff.runs.values()]
    heads = " | ".join(f"r = {gain:g}, {span}" for gain, span in zip(gains, ranges, strict=True))
    print(f"\n| {first.experiment['title']} | {heads} |\n{'|---' * (len(gains) + 1)}|")
    for name, curve in tradeoff.theory.items():
        print(f"| theory: {name} | {' | '.join(f'{d:.3g}' for d in np.interp(gains, *curve))} |")
    for decoder in dict.fromkeys(tradeoff["decoder"]):
        mine = (
            tradeoff[name][tradeoff["decoder"] == decoder] for name in ("d", "d_high", "trusted")
        )
        cells = [
            f"{d:.2f} ± {high - d:.2f}{'' if trusted else ' ?'}"
            for d, high, trusted in zip(*mine, strict=True)
        ]
        print(f"| `{decoder}` | {' | '.join(cells)} |")


def draw_costs(iterations: Axes, nodes: Axes, costs: nearplane.Results) -> None:
    reducing, searching = costs.of("lr-mmse-sic"), costs.of("ml")
    for axes, rows, x, cost in (
        (iterations, reducing, "snr_db", "iterations"),
        (nodes, searching, "rate", "nodes"),
    ):
        axes.plot(rows[x], rows[f"max_{cost}"], "ko-", label="worst of 100,000")
        axes.plot(rows[x], rows[f"mean_{cost}"], "s--", markerfacecolor="white", label="mean")
        axes.legend()
    iterations.set(xlabel="SNR (dB)", ylabel="LLL iterations", title="lr-mmse-sic", ylim=(0, None))
    nodes.set(xlabel="Rate (bits a channel use)", ylabel="Tree nodes", yscale="log", title="ml")


def main() -> None:
    jobs: dict[str, Callable] = {name: partial(sweep, name) for name in (*DECODERS, *SYSTEMS)}
    for index, (name, experiment) in enumerate(VARIANTS.items()):
        jobs[name] = partial(run, experiment, f"variant-{index}")
    jobs |= {name: partial(with_time_out, power) for name, power in LIMITS.items()}
    jobs["costs"] = partial(run, COSTS, "costs")
    with ProcessPoolExecutor() as pool:  # the rare-event estimator gains little from threads
        futures = {name: pool.submit(job) for name, job in jobs.items()}
        done = {name: future.result() for name, future in futures.items()}

    for group, names, rows in (("decoders", DECODERS, 2), ("systems", SYSTEMS, 1)):
        with figure(OUT / f"paper-{group}.png", (12, 3.7 * rows)) as page:
            for place, name in enumerate(names, 1):
                plot_tradeoff(done[name], axes=page.add_subplot(rows, 3, place))
                print_tradeoff(done[name])

    print("\n| `lr-mmse-sic` | 30 dB | 45 dB | Slope |\n|---|---|---|---|")
    for name in (*VARIANTS, *LIMITS):
        rows = done[name] if name in LIMITS else done[name].rows()
        print(f"| {name} | {rows[0]['cer']:.1e} | {rows[1]['cer']:.1e} | {slope(rows)} |")
    with figure(OUT / "paper-variants.png", (5, 3.7)) as page:
        nearplane.plot({name: done[name] for name in VARIANTS}, axes=page.add_subplot())

    with figure(OUT / "paper-costs.png", (8, 3.2)) as page:
        draw_costs(*page.subplots(1, 2), done["costs"])
    print(f"\nML time-outs: {done['costs']['timeouts'].sum()}")
    print(f"LLL's bound at 48 dB: {theory.lll_iteration_bound(4, 10**2.4):.0f}")
    with figure(OUT / "paper-geometry.png", (10, 3.5)) as page:
        draw_geometry(page.subplots(1, 3))


if __name__ == "__main__":
    main()
