"""The look that all figures share: one column of a paper, legible in grey."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nearplane.files._atomic import replacing

FORMATS = (".png", ".pdf", ".svg", ".eps")
# Okabe and Ito's colours, which colour-blind readers can tell apart. The lengths of the three
# cycles have no common factor, so styles repeat only after 360 curves.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
_MARKERS = "osD^PX<>h"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
UNTRUSTED: dict[str, Any] = {
    "marker": "x",
    "markersize": 11,
    "linestyle": "",
    "markeredgewidth": 0.9,
}
_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.88",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "nearplane",
    "text.usetex": False,
}


def style(index: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "markerfacecolor": "white" if index % 2 else None,
    }


def add_legend(axes: Axes, handles: list[Any], labels: list[str], inside_up_to: int = 8) -> None:
    """Labels are shown as they are: no mathematics, and none hidden for its first character."""
    beside = len(labels) > inside_up_to or max(map(len, labels), default=0) > 32
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)} if beside else {}
    legend = axes.legend(handles, ["label"] * len(labels), handlelength=3, **place)
    legend.set_in_layout(not beside)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)


@contextmanager
def figure(
    out: str | PathLike[str] | None = None, inches: tuple[float, float] = (4.8, 3.7)
) -> Iterator[Figure]:
    """A Matplotlib figure in nearplane's look, saved on leaving as .png, .pdf, .svg or .eps.

    >>> with figure(inches=(8, 3)) as page:
    ...     left, right = page.subplots(1, 2)
    """
    path = None if out is None else Path(out)
    if path is not None and path.suffix.lower() not in FORMATS:
        raise ValueError(f"cannot tell the format of {path}; end it in {', '.join(FORMATS)}")
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        page = Figure(figsize=inches, layout="constrained")
        yield page
        if path is not None:
            legends = [legend for axes in page.axes if (legend := axes.get_legend())]
            whole = [*page.get_default_bbox_extra_artists(), *legends]
            dots = min(200, 1500 / inches[0])
            with replacing(path) as draft:
                page.savefig(draft, dpi=dots, bbox_inches="tight", bbox_extra_artists=whole)


@contextmanager
def target(out: str | PathLike[str] | None, axes: Axes | None) -> Iterator[Axes]:
    """The caller's axes, or those of a new figure."""
    if axes is None:
        with figure(out) as page:
            yield page.add_subplot()
    elif out is None:
        yield axes
    else:
        raise ValueError("give out or axes, not both")
