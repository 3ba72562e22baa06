"""What a decoder returns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearplane._base.arrays import Array
from nearplane._base.cached import cached_property
from nearplane._engine.status import Status
from nearplane.codes import Code
from nearplane.codes._interface import require_bits, structure


class Detection:
    """The decisions for a batch ``...``. Symbols, bits and codewords are made on first use.

    Attributes:
        status: ``(...)`` uint8, the :class:`Status` flags; 0 when there is nothing to report.
        iterations: ``(...)`` int32, the LLL or EP iterations that each vector cost.
        nodes: ``(...)`` int64, the tree nodes that each vector cost, one for each real
            coordinate tried; 0 for a decoder that searches no tree.
    """

    def __init__(
        self,
        code: Code,
        batch: tuple[int, ...],
        coordinate_type: type[np.signedinteger[Any]],
        single: bool,
        threads: int,
    ) -> None:
        self._code, self._threads = code, threads
        self._inside = False  # whether every point is known to be a codeword
        self._llr: Array | None = None
        self._extrinsic: Array | None = None  # None without priors
        self._symbol_type = np.complex64 if single else np.complex128
        self._coordinates: Array = np.empty((*batch, code.dimension), coordinate_type)
        self.status: NDArray[np.uint8] = np.empty(batch, np.uint8)
        # Zeros that the core does not write take no memory.
        self.iterations: NDArray[np.int32] = np.zeros(batch, np.int32)
        self.nodes: NDArray[np.int64] = np.zeros(batch, np.int64)

    def __repr__(self) -> str:
        flagged = np.count_nonzero(self.status)
        return f"<Detection: batch {self.status.shape} of {self._code}, {flagged} flagged>"

    @property
    def _outputs(self) -> tuple[Array, Array, Array, Array]:
        return self._coordinates, self.status, self.iterations, self.nodes

    def _make_room_for_llrs(self, with_prior: bool) -> None:
        shape = (*self.status.shape, require_bits(self._code))
        self._llr = np.empty(shape, np.finfo(self._symbol_type).dtype)
        self._extrinsic = np.empty_like(self._llr) if with_prior else None

    def _start_llrs(self, prior: Array | None, clip: float) -> None:
        """As for vectors of which only the priors are known."""
        self._make_room_for_llrs(prior is not None)
        self.extrinsic[...] = 0
        self.llr[...] = 0 if prior is None else np.nan_to_num(prior).clip(-clip, clip)

    def _write_llrs(
        self, chosen: tuple[Array, ...], posterior: Array, extrinsic: Array, clip: float
    ) -> None:
        """``chosen`` is an index into ``self.llr[None]``."""
        self.extrinsic[None][chosen] = extrinsic.clip(-clip, clip)
        self.llr[None][chosen] = posterior.clip(-clip, clip)

    @cached_property
    def symbols(self) -> NDArray[np.complexfloating[Any, Any]]:
        """``(..., symbols in a codeword)``, points of the constellation.

        They are complex64 if y and h were single precision. Under ``boundary="error"`` a point
        outside the codebook is given as it is, so it never equals what was sent.
        """
        return structure(self._code).symbols(self._coordinates, self._symbol_type, self._threads)

    @cached_property
    def bits(self) -> NDArray[np.uint8]:
        """``(..., num_bits)``. A point outside the codebook gives the bits of its clipped form."""
        require_bits(self._code)
        codebook = structure(self._code).codebook
        return codebook.to_bits(
            self._coordinates if self._inside else codebook.clip(self._coordinates)
        )

    @property
    def llr(self) -> NDArray[np.floating[Any]]:
        """``(..., num_bits)``, the posterior ln P(0)/P(1) of each bit, within ``±llr_clip``."""
        if self._llr is None:
            raise AttributeError("there are no LLRs; decode with soft=True")
        return self._llr

    @property
    def extrinsic(self) -> NDArray[np.floating[Any]]:
        """The posterior less the prior, taken before either is clipped: what a channel decoder
        wants in an iterative receiver."""
        return self.llr if self._extrinsic is None else self._extrinsic

    @cached_property
    def coordinates(self) -> NDArray[np.int64]:
        """``(..., code.dimension)``, the integers z of the lattice point."""
        return self._coordinates.astype(np.int64)

    @cached_property
    def codewords(self) -> Array:
        """``(..., *code.shape)``: the lattice point as it is sent."""
        return structure(self._code).codewords(self._coordinates)

    def flagged(self, flags: Status) -> NDArray[np.bool_]:
        """``(...)``, true where any of ``flags`` is set.

        >>> import nearplane
        >>> found = nearplane.detect([1, 1], [[1, 1], [1, 1]], 0.1, "qpsk", decoder="zf")
        >>> bool(found.flagged(Status.SINGULAR))
        True
        """
        flagged: NDArray[np.bool_] = (self.status & int(flags)) != 0
        return flagged


def compact_coordinates(found: Detection) -> Array:
    """``found.coordinates`` in the narrowest type that holds them, without a copy."""
    return found._coordinates
