"""Turns a map from symbols to codewords into a code."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nearplane._base.arrays import Array
from nearplane._engine.plans import check_dimension
from nearplane.codes._code import Code, Design
from nearplane.codes._codebooks.symbols import SymbolCodebook
from nearplane.codes._constellations import Constellation

Symbols = NDArray[np.complex128]


def linear_code(
    description: str,
    layout: Callable[[Symbols], ArrayLike],
    count: int,
    points: Constellation,
    *,
    normalize: bool = True,
    moves: Array | None = None,
) -> Code:
    """The code of ``layout(symbols)``, which is linear over the reals, scaled to energy T."""
    check_dimension(count * points._width, description)
    symbol_map = np.kron(np.eye(count), points._axes[:, None])
    dispersion = np.array([layout(symbols) for symbols in symbol_map], complex)
    shape = dispersion.shape[1:]
    uses = 1 if len(shape) == 1 else int(np.prod(shape)) // shape[-2]
    design = Design(dispersion, symbol_map, uses, moves)
    return Code(description, design, SymbolCodebook(points, count), normalize)


@functools.lru_cache(maxsize=64)
def uncoded(nt: int, points: Constellation) -> Code:
    """What ``detect`` assumes: a vector of symbols, each of unit energy."""
    check_dimension(nt * points._width, f"h, with {nt} columns of {points.name},")
    description = f"{nt} streams of {points.name}"
    return linear_code(description, lambda symbols: symbols, nt, points, normalize=False)


def completed(form: Array) -> Array:
    """A positive definite form from one that is blind to some directions.

    That happens with a wide generator. As in the paper's §III-A, it gets further rows, orthogonal
    to those that it has, which no antenna sends.
    """
    values, vectors = np.linalg.eigh(form)
    seen = values > 1e-12 * values[-1]
    unseen = vectors[:, ~seen]
    return np.asarray(form + values[seen].mean() * unseen @ unseen.T)
