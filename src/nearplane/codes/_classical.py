"""V-BLAST, Alamouti and Golden codes."""

import numpy as np
from numpy.typing import NDArray

from nearplane._checks import whole_number
from nearplane.codes import _constellations
from nearplane.codes._code import Code
from nearplane.codes._constellations import Constellation
from nearplane.codes._linear import linear_code


def vblast(nt: int, constellation: str | Constellation) -> Code:
    """Spatial multiplexing: one symbol on each of ``nt`` antennas, each of energy ``1 / nt``.

    >>> vblast(4, "64qam").shape
    (4, 1)
    """
    nt = whole_number(nt, "nt", 1)
    points = _constellations.constellation(constellation)
    return linear_code(f"vblast({nt}, {points.name!r})", lambda s: s[:, None], nt, points)


def alamouti_block(symbols: NDArray[np.complex128]) -> NDArray[np.complex128]:
    a, b = symbols
    return np.array([[a, -b.conjugate()], [b, a.conjugate()]])


def alamouti(constellation: str | Constellation) -> Code:
    """Alamouti's code: symbols a and b are sent as ``[[a, -b*], [b, a*]] / √2``.

    >>> alamouti("16qam").rate
    4.0
    """
    points = _constellations.constellation(constellation)
    return linear_code(f"alamouti({points.name!r})", alamouti_block, 2, points)


def golden(constellation: str | Constellation) -> Code:
    """The Golden code: four symbols on two antennas and two slots, with full diversity.

    With θ = (1 + √5) / 2, α = 1 + i − iθ, and a prime for √5 → −√5, symbols a, b, c, d are sent
    as ``[[α(a + bθ), α(c + dθ)], [iα′(c + dθ′), α′(a + bθ′)]] / √10``.

    >>> golden("4qam").rate
    4.0
    """
    points = _constellations.constellation(constellation)
    theta = (1 + np.array([1, -1]) * np.sqrt(5)) / 2
    alpha = 1 + 1j - 1j * theta

    def layout(symbols: NDArray[np.complex128]) -> list[list[complex]]:
        a, b, c, d = symbols
        diagonal, off = alpha * (a + b * theta), alpha * (c + d * theta)
        return [[diagonal[0], off[0]], [1j * off[1], diagonal[1]]]

    return linear_code(f"golden({points.name!r})", layout, 4, points)
