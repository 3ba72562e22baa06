"""Codebooks: which integer vectors are codewords, and which bits they carry."""

import numpy as np
from numpy.typing import DTypeLike, NDArray

from nearplane._arrays import Array
from nearplane.codes._constellations import Constellation


class SymbolCodebook:
    """Every vector of ``count`` symbols from one constellation."""

    def __init__(self, constellation: Constellation, count: int) -> None:
        self.constellation = constellation
        self.count = count
        self.num_bits = count * constellation.bits_per_symbol
        self.centre = np.tile(constellation._centre, count)
        self.top = np.tile(constellation._top, count).astype(float)
        one_symbol = np.atleast_2d(np.cov(constellation._coordinates.T, bias=True))
        self.covariance = np.kron(np.eye(count), one_symbol)
        self.peak_energy = float(np.sum(np.maximum(self.centre, self.top - self.centre) ** 2))

    def from_bits(self, bits: NDArray[np.uint8]) -> NDArray[np.int8]:
        coordinates = self.constellation._coordinates[self.constellation._labels(bits)]
        return coordinates.reshape(*bits.shape[:-1], len(self.centre))

    def sample(self, random: np.random.Generator, count: int) -> NDArray[np.int8]:
        """Uniform codewords, ``(count, n)``."""
        labels = random.integers(self.constellation.size, size=(count, self.count), dtype=np.uint16)
        return self.constellation._coordinates[labels].reshape(count, len(self.centre))

    def clip(self, coordinates: Array) -> NDArray[np.int8]:
        """Moves lattice points into the codebook. Codewords are int8 already."""
        if coordinates.dtype == np.int8:
            return coordinates
        clipped = np.empty(coordinates.shape, np.int8)
        np.clip(coordinates, 0, self.top.astype(np.int32), out=clipped, casting="unsafe")
        return clipped

    def to_bits(self, coordinates: Array) -> NDArray[np.uint8]:
        return self.constellation._look_up(self.clip(coordinates), np.uint8)

    def to_symbols(self, coordinates: Array, dtype: DTypeLike) -> Array:
        """Points outside the codebook stay outside."""
        symbols = self.constellation._look_up(self.clip(coordinates), dtype)
        if coordinates.dtype != np.int8:
            outside = ((coordinates < 0) | (coordinates > self.top)).any(axis=-1)
            groups = (coordinates[outside] - self.centre).reshape(-1, self.constellation._width)
            beyond = (groups < -self.constellation._centre) | (
                groups > self.constellation._top - self.constellation._centre
            )
            patched = np.where(
                beyond.any(axis=-1), groups @ self.constellation._axes, symbols[outside].ravel()
            )
            symbols[outside] = patched.reshape(-1, self.count)
        return symbols
