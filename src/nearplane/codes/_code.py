"""The one class behind every code."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nearplane._arrays import Array, read_only
from nearplane._native import check_dimension
from nearplane.codes._codebook import SymbolCodebook
from nearplane.codes._constellations import Constellation, as_bits


class Code:
    """A lattice code. The functions of :mod:`nearplane.codes` build them.

    The codeword with integer coordinates ``z`` is ``generator @ (z - centre)``. Its mean energy
    is the number of channel uses that it takes.

    Attributes:
        shape: Of one codeword, ``(nt, T)``.
        dimension: The number n of integer coordinates.
        generator: ``(2 nt T, n)`` real. As in the paper, each time slot gives the real parts of
            its nt entries, then the imaginary parts.
        centre: ``(n,)``, the mean of ``z``.
        num_bits: Bits in a codeword.
        rate: Bits per channel use.

    >>> from nearplane.codes import golden
    >>> code = golden("16qam")
    >>> code.shape, code.dimension, code.num_bits, code.rate
    ((2, 2), 8, 16, 8.0)
    """

    def __init__(self, description: str, dispersion: ArrayLike, codebook: SymbolCodebook) -> None:
        # Coordinate j adds a multiple of dispersion[j], which has the shape of a codeword.
        self._dispersion: NDArray[np.complex128] = read_only(dispersion, np.complex128)
        self._description = description
        self._codebook = codebook
        self.dimension = len(self._dispersion)
        check_dimension(self.dimension, description)
        self.shape: tuple[int, ...] = self._dispersion.shape[1:]
        self.centre: NDArray[np.float64] = read_only(codebook.centre)
        self.num_bits = codebook.num_bits
        self._is_real = not self._dispersion.imag.any()
        # Coordinates then pair up as the real and imaginary parts of Gaussian integers.
        self._is_complex_linear = self.dimension % 2 == 0 and np.array_equal(
            self._dispersion[1::2], 1j * self._dispersion[0::2]
        )

    def __repr__(self) -> str:
        return self._description

    @property
    def nt(self) -> int:
        """The number of transmit antennas."""
        return self.shape[0]

    @property
    def channel_uses(self) -> int:
        """The paper's T."""
        return int(self._dispersion[0].size) // self.nt

    @property
    def rate(self) -> float:
        return self.num_bits / self.channel_uses

    @property
    def constellation(self) -> Constellation:
        """The constellation that the symbols come from."""
        return self._codebook.constellation

    @property
    def generator(self) -> NDArray[np.float64]:
        by_slot = self._by_slot()
        stacked = np.concatenate([by_slot.real, by_slot.imag], axis=-1)
        return stacked.reshape(self.dimension, -1).T

    def encode(self, bits: ArrayLike) -> NDArray[np.complex128]:
        """Maps bits ``(..., num_bits)`` to codewords ``(..., nt, T)``.

        >>> from nearplane.codes import alamouti
        >>> alamouti("qpsk").encode([0, 0, 0, 1]) * 2
        array([[ 1.+1.j, -1.-1.j],
               [ 1.-1.j,  1.-1.j]])
        """
        checked = as_bits(bits)
        if checked.shape[-1:] != (self.num_bits,):
            raise ValueError(f"bits has shape {checked.shape}; {self} needs (..., {self.num_bits})")
        return self._codewords(self._codebook.from_bits(checked))

    def _codewords(self, coordinates: Array) -> NDArray[np.complex128]:
        flat = self._dispersion.reshape(self.dimension, -1).view(np.float64)
        codewords: NDArray[np.complex128] = ((coordinates - self.centre) @ flat).view(np.complex128)
        return codewords.reshape(*coordinates.shape[:-1], *self.shape)

    def _by_slot(self) -> NDArray[np.complex128]:
        """The dispersion matrices as ``(n, channel uses, nt)``."""
        matrices = self._dispersion.reshape(self.dimension, self.nt, -1)
        return matrices.transpose(0, 2, 1)
