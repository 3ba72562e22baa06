"""The one class behind every code."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from nearplane._base.arrays import Array, read_only
from nearplane._base.cached import cached_property
from nearplane._base.checks import real_number, whole_number
from nearplane.codes._codebooks.base import MAX_LISTED_ENTRIES, Codebook
from nearplane.codes._codebooks.symbols import SymbolCodebook
from nearplane.codes._constellations import Constellation, as_bits
from nearplane.codes._figures import Minimum, least_determinant, least_distance2, least_rank


@dataclass(frozen=True)
class Design:
    """A lattice of codewords, before it is cut down to a codebook."""

    dispersion: Array  # (n, *codeword shape): what each coordinate adds
    symbol_map: Array  # (n, symbols): the same, in terms of the symbols
    channel_uses: int
    moves: Array | None = None  # for algebraic reduction: unimodular, on coordinates in pairs
    is_split: bool = False  # its blocks are runs of slots of a single-block design

    @property
    def gram(self) -> NDArray[np.float64]:
        flat = self.dispersion.reshape(len(self.dispersion), -1)
        return np.asarray((flat.conj() @ flat.T).real, float)


class Code:
    """A lattice code. The functions of :mod:`nearplane.codes` build them.

    The codeword with integer coordinates ``z`` is ``generator @ (z - centre)``. Its mean energy
    is the number of channel uses that it takes. On PSK or your own constellation, which lie on no
    lattice, ``z`` only numbers the symbols.

    Attributes:
        shape: Of one codeword: ``(nt, T)``; ``(L, nt, slots)`` for a parallel code; ``(nt,)`` for
            the plain real model.
        dimension: The number n of integer coordinates.
        channel_uses: The paper's T.
        nt: The number of transmit antennas.
        centre: ``(n,)``.
        size: The number of codewords; to about 2% for a sphere too large to list.
        rate: Bits per channel use, ``log2(size) / T``.
        num_bits: Bits in a codeword, or None if the codewords have no bit labels, as when
            ``size`` is no power of two.

    >>> from nearplane.codes import golden
    >>> code = golden("16qam")
    >>> code.shape, code.dimension, code.num_bits, code.rate
    ((2, 2), 8, 16, 8.0)
    """

    def __init__(
        self, description: str, design: Design, codebook: Codebook, normalize: bool = True
    ) -> None:
        energy = np.sum(codebook.moments * design.gram)
        scale = math.sqrt(design.channel_uses / energy) if normalize else 1.0
        self._dispersion = read_only(design.dispersion * scale, np.complex128)
        self._design = replace(design, dispersion=self._dispersion)
        self._description, self._codebook = description, codebook
        self.shape: tuple[int, ...] = self._dispersion.shape[1:]
        self.dimension = len(self._dispersion)
        self.channel_uses = design.channel_uses
        self.centre: NDArray[np.float64] = read_only(codebook.centre)
        self.size = codebook.size
        self.rate = codebook.log2_size / design.channel_uses
        self.num_bits = codebook.num_bits
        self.nt = self.shape[1] if len(self.shape) == 3 else self.shape[0]
        self._is_real = not self._dispersion.imag.any()
        # Any codeword shape, as (n, blocks, nt, slots).
        blocks = self.shape[0] if len(self.shape) == 3 else 1
        self._matrices = self._dispersion.reshape(self.dimension, blocks, self.nt, -1)

    def __repr__(self) -> str:
        return self._description

    def _h_item(self, nr: int) -> tuple[int, ...]:
        return (*self.shape[:-2], nr, self.nt)

    def _y_item(self, nr: int) -> tuple[int, ...]:
        return (*self.shape[:-2], nr, *self.shape[1:][-1:])

    @property
    def constellation(self) -> Constellation | None:
        """The constellation that the symbols come from, if the code has one."""
        return self._codebook.constellation if isinstance(self._codebook, SymbolCodebook) else None

    @property
    def generator(self) -> NDArray[np.float64]:
        """``(2 nt T, n)`` real. As in the paper, each time slot gives the real parts of its nt
        entries, then the imaginary parts. In the plain real model it is ``(nt, n)``."""
        by_slot = self._by_slot()
        if self._is_plain_real:
            return by_slot[:, 0].real.T
        stacked = np.concatenate([by_slot.real, by_slot.imag], axis=-1)
        return stacked.reshape(self.dimension, -1).T

    def encode(self, bits: ArrayLike) -> Array:
        """Maps bits ``(..., num_bits)`` to codewords ``(..., *shape)``.

        >>> from nearplane.codes import alamouti
        >>> alamouti("qpsk").encode([0, 0, 0, 1]) * 2
        array([[ 1.+1.j, -1.-1.j],
               [ 1.-1.j,  1.-1.j]])
        """
        wanted, checked = self._require_bits(), as_bits(bits)
        if checked.shape[-1:] != (wanted,):
            raise ValueError(f"bits has shape {checked.shape}; {self} needs (..., {wanted})")
        return self._codewords(self._codebook.from_bits(checked))

    def codewords(self, coordinates: ArrayLike) -> Array:
        """Maps integer coordinates ``(..., n)`` to lattice points ``(..., *shape)``."""
        z = np.asarray(coordinates)
        if z.shape[-1:] != (self.dimension,) or z.dtype.kind not in "iu":
            raise ValueError(
                f"coordinates are {z.dtype} of shape {z.shape}; {self} needs integers of shape "
                f"(..., {self.dimension})"
            )
        return self._codewords(z)

    def sample(self, count: int, seed: int | np.random.Generator | None = None) -> Array:
        """The coordinates ``(count, n)`` of uniformly drawn codewords, with or without labels.

        >>> from nearplane.codes import golden
        >>> code = golden("4qam").at(multiplexing_gain=1, snr_db=28)
        >>> code.codewords(code.sample(100, seed=1)).shape
        (100, 2, 2)
        """
        drawn = self._codebook.sample(np.random.default_rng(seed), whole_number(count, "count", 0))
        return drawn.astype(np.int64)

    def list_coordinates(self) -> Array:
        """The coordinates ``(size, n)`` of all codewords, if they hold 2²³ numbers at most."""
        if self.size * self.dimension > MAX_LISTED_ENTRIES:
            raise ValueError(
                f"{self} has 2**{math.log2(self.size):.4g} codewords, too many to list"
            )
        return self._codebook.from_indices(np.arange(self.size)).astype(np.int64)

    def at(self, multiplexing_gain: float, snr_db: float) -> Code:
        """This lattice and shaping at the rate nearest to ``r log2(SNR)`` (Definition 1).

        Read the rate that it really has from ``rate``. An orthotope has the same whole number of
        levels, at least 2, in each coordinate; a nested code has a whole ratio.

        >>> from nearplane.codes import golden
        >>> code = golden("4qam").at(multiplexing_gain=1, snr_db=24)
        >>> code.constellation, code.rate
        (constellation('16qam'), 8.0)
        """
        gain = real_number(multiplexing_gain, "multiplexing_gain", 0, 1e3, or_equal=True)
        snr_db = real_number(snr_db, "snr_db", -1e3, 1e3)
        log2_size = max(1.0, gain * self.channel_uses * snr_db / 10 * math.log2(10))
        description = f"{self}.at({gain:g}, {snr_db:g})"
        return Code(description, self._design, self._codebook.resized(log2_size))

    def min_determinant(self, trials: int = 300_000) -> Minimum:
        """The least det(ΔΔᴴ) over differences Δ of codewords; the product over parallel blocks.

        It is given for the lattice scaled to unit spacing, as in the literature: a step in one
        coordinate then has energy 1 on average. If the codebook is a box with at most
        ``trials`` differences all are tried, and the result is exact. Otherwise it is an upper
        bound, from that many sparse lattice points.

        >>> from nearplane.codes import golden
        >>> found = golden("4qam").min_determinant()
        >>> round(found.value, 9), found.exact
        (0.2, True)
        """
        return least_determinant(self._unit_matrices, self._codebook.top, trials)

    def min_rank(self, trials: int = 300_000) -> Minimum:
        """The least rank of a difference, summed over parallel blocks; see ``min_determinant``.

        Times nr, it is the diversity order at a fixed rate.
        """
        return least_rank(self._unit_matrices, self._codebook.top, trials)

    def min_distance2(self) -> Minimum:
        """The least squared distance between two points of the lattice, at unit spacing."""
        return least_distance2(self._unit_matrices)

    @property
    def _unit_matrices(self) -> Array:
        if not self._codebook.on_lattice:
            raise ValueError(f"{self} is on no lattice; ask the same design on QAM")
        return np.asarray(self._matrices / np.sqrt(np.mean(np.diag(self._design.gram))))

    @property
    def _is_plain_real(self) -> bool:
        return self._is_real and len(self.shape) == 1

    @cached_property
    def _is_complex_linear(self) -> bool:
        """Whether coordinates pair up as the real and imaginary parts of Gaussian integers."""
        first, second = self._dispersion[0::2], self._dispersion[1::2]
        if len(first) != len(second):
            return False
        return bool(abs(second - 1j * first).max() <= 1e-14 * abs(first).max())

    @cached_property
    def _orthogonal_columns(self) -> int:
        """How many leading coordinates stay orthogonal in every channel (Hurwitz and Radon)."""
        matrices, count = self._matrices, 1
        tolerance = 1e-13 * abs(matrices).max() ** 2
        while count < len(matrices):
            cross = matrices[:count] @ matrices[count].conj().mT
            if abs(cross + cross.conj().mT).max() > tolerance:
                break
            count += 1
        return count

    @cached_property
    def _cartesian(self) -> Code:
        """The same codewords and coordinates, with the constellation as a table of points."""
        codebook = self._codebook
        assert isinstance(codebook, SymbolCodebook)
        if not codebook.on_lattice:
            return self
        axes = codebook.constellation._axes
        table = codebook.constellation._cartesian
        steps = np.linalg.solve([axes.real, axes.imag], [table._axes.real, table._axes.imag])
        change = np.kron(np.eye(codebook.count), steps.T)
        design = replace(
            self._design,
            dispersion=np.tensordot(change, self._dispersion, 1),
            symbol_map=change @ self._design.symbol_map,
        )
        return Code(self._description, design, SymbolCodebook(table, codebook.count), False)

    def _require_bits(self) -> int:
        if self.num_bits is None:
            raise ValueError(
                f"the codewords of {self} have no bit labels; use code.sample, code.codewords "
                "and the result's .coordinates"
            )
        return self.num_bits

    def _codewords(self, coordinates: Array, precision: DTypeLike = float) -> Array:
        flat = self._dispersion.reshape(self.dimension, -1)
        parts = (flat.real if self._is_plain_real else flat.view(float)).astype(precision)
        uniform = self._codebook.on_lattice and (self.centre == self.centre[0]).all()
        if coordinates.dtype == np.int8 and uniform:
            u = np.subtract(coordinates, self.centre[0], dtype=parts.dtype)  # several times faster
        else:
            u = self._codebook.positions(coordinates).astype(precision, copy=False)
        entries = u @ parts
        if not self._is_plain_real:
            entries = entries.view(np.result_type(entries, 1j))
        return np.asarray(entries.reshape(*coordinates.shape[:-1], *self.shape))

    def _symbols(self, coordinates: Array, dtype: DTypeLike, threads: int = 1) -> Array:
        if isinstance(self._codebook, SymbolCodebook):
            return self._codebook.to_symbols(coordinates, dtype, threads)
        to_symbols = self._design.symbol_map
        energy = np.sum(self._codebook.moments * (to_symbols.conj() @ to_symbols.T).real)
        unit = np.sqrt(to_symbols.shape[1] / energy)
        return np.asarray((coordinates - self.centre) @ to_symbols * unit, dtype)

    def _by_slot(self) -> Array:
        """The dispersion matrices as ``(n, slots of all blocks, nt)``."""
        return self._matrices.transpose(0, 1, 3, 2).reshape(self.dimension, -1, self.nt)
