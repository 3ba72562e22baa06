"""Measured diversity against multiplexing gain."""

from os import PathLike
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from rich.table import Table

from nearplane.reports._figure import UNTRUSTED, add_legend, style, target
from nearplane.reports._table import table_of
from nearplane.simulation import Tradeoff

_SPREAD = 0.012  # of the r axis, between decoders: equal slopes would hide one another


def _draw(axes: Axes, tradeoff: Tradeoff) -> None:
    handles, labels = list[Line2D](), []
    for index, (name, curve) in enumerate(tradeoff.theory.items()):
        handles += axes.plot(*curve, color="0.55", linestyle=style(index)["linestyle"])
        labels.append(f"theory: {name}")
    decoders = list(dict.fromkeys(tradeoff["decoder"].tolist()))
    width = max(
        [tradeoff["multiplexing_gain"].max(), *(r[-1] for r, _ in tradeoff.theory.values())]
    )
    # A decoder looks the same in every panel of a figure.
    drawn = (str(line.get_label()) for panel in axes.figure.axes for line in panel.lines)
    known = list(dict.fromkeys([*(name for name in drawn if name[:1] != "_"), *decoders]))
    for index, decoder in enumerate(decoders):
        mine = tradeoff["decoder"] == decoder
        r = tradeoff["r"][mine] + (index - (len(decoders) - 1) / 2) * _SPREAD * width
        d, look = tradeoff["d"][mine], style(known.index(decoder))
        look["linestyle"] = ""
        axes.vlines(
            r, tradeoff["d_low"][mine], tradeoff["d_high"][mine], color=look["color"], lw=0.8
        )
        handles += axes.plot(r, d, label=decoder, **look)
        labels.append(decoder + " (with time-outs)" * bool(tradeoff["timeouts"][mine].any()))
        untrusted = tradeoff["trusted"][mine] == 0
        axes.plot(r[untrusted], d[untrusted], color=look["color"], **UNTRUSTED)
    if (np.isfinite(tradeoff["d"]) & (tradeoff["trusted"] == 0)).any():
        handles.append(Line2D([], [], color="black", **UNTRUSTED))
        labels.append("not to be trusted")
    add_legend(axes, handles, labels, inside_up_to=10)

    runs = tradeoff.runs.items()
    ranges = [f"{r['snr_db'].min():.0f}–{r['snr_db'].max():.0f} dB" for _, r in runs]
    axes.set_xticks(
        list(tradeoff.runs),
        [f"{g:g}\n{s}" for g, s in zip(tradeoff.runs, ranges, strict=True)],
        fontsize=7,
    )
    axes.set(xlabel="Multiplexing gain r, and the SNR range", ylabel="Slope d(r)")
    axes.set_title(next(iter(runs))[1].experiment["title"] or "", parse_math=False)


def plot_tradeoff(
    tradeoff: Tradeoff, out: str | PathLike[str] | None = None, *, axes: Axes | None = None
) -> Figure:
    """Draws the slopes from :func:`nearplane.dmt` over the theory, into a file or your own axes."""
    with target(out, axes) as axes:
        _draw(axes, tradeoff)
    return cast(Figure, axes.figure)


def tradeoff_table(tradeoff: Tradeoff) -> Table:
    def cells(pattern: str, *names: str) -> list[str]:
        rows = zip(*(tradeoff[name] for name in names), strict=True)
        return [pattern.format(*row) if np.isfinite(row).all() else "" for row in rows]

    notes = [
        "too few errors" if points < 2 else "" if trusted else "not to be trusted"
        for points, trusted in zip(tradeoff["points"], tradeoff["trusted"], strict=True)
    ]
    columns = {
        "r": cells("{:g}", "multiplexing_gain"),
        "slope": cells("{:.2f}", "d"),
        "95% interval": cells("{:.2f} to {:.2f}", "d_low", "d_high"),
        "SNR range": cells("{:.1f} to {:.1f}", "snr_from", "snr_to"),
        "optimum": cells("{:.2f}", "optimum"),
        "time-outs": [f"{count:,}" if count else "" for count in tradeoff["timeouts"]],
        "notes": notes,
    }
    return table_of(tradeoff["decoder"].tolist(), columns)
