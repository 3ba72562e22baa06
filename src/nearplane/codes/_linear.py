"""Turns a map from symbols to codewords into a code."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nearplane._native import check_dimension
from nearplane.codes._code import Code
from nearplane.codes._codebook import SymbolCodebook
from nearplane.codes._constellations import Constellation

SymbolMap = Callable[[NDArray[np.complex128]], ArrayLike]


def _dispersion(layout: SymbolMap, count: int, points: Constellation) -> NDArray[np.complex128]:
    return np.array(
        [layout(axis * unit) for unit in np.eye(count) for axis in points._axes], np.complex128
    )


def linear_code(description: str, layout: SymbolMap, count: int, points: Constellation) -> Code:
    """The code of ``layout(symbols)``, which is linear over the reals, scaled to energy T."""
    check_dimension(count * points._width, description)
    codebook = SymbolCodebook(points, count)
    dispersion = _dispersion(layout, count, points)
    flat = dispersion.reshape(len(dispersion), -1)
    energy = np.sum(codebook.covariance * (flat.conj() @ flat.T).real)
    return Code(description, dispersion * np.sqrt(dispersion.shape[-1] / energy), codebook)


@functools.lru_cache(maxsize=64)
def uncoded(nt: int, points: Constellation) -> Code:
    """What ``detect`` assumes: a vector of symbols, each of unit energy."""
    check_dimension(nt * points._width, f"h, with {nt} columns of {points.name},")
    dispersion = _dispersion(lambda symbols: symbols, nt, points)
    return Code(f"{nt} streams of {points.name}", dispersion, SymbolCodebook(points, nt))
