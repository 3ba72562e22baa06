"""Error rate against SNR."""

import itertools
from pathlib import Path

from matplotlib.figure import Figure

from nearplane.simulation import Results


def draw_curves(results: Results, path: Path) -> None:
    figure = Figure(figsize=(6, 4.4), layout="constrained")
    axes = figure.add_subplot(yscale="log", xlabel="SNR (dB)", ylabel="Codeword error rate")
    for label, marker in zip(dict.fromkeys(results["decoder"]), itertools.cycle("osD^P*X")):
        mine = results["decoder"] == label
        snr, rate, low, high = (results[c][mine] for c in ("snr_db", "cer", "cer_low", "cer_high"))
        seen = rate > 0
        spread = [(rate - low)[seen], (high - rate)[seen]]
        curve = axes.errorbar(snr[seen], rate[seen], spread, marker=marker, label=label)
        axes.plot(snr[~seen], high[~seen], "v", mfc="none", color=curve.lines[0].get_color())
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=150)
