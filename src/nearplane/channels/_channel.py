"""What every channel provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nearplane._base.arrays import Array, as_floats
from nearplane._base.checks import whole_number
from nearplane.channels._model import Model

MAX_ANTENNAS = 4096


class Channel(Model, ABC):
    """A law for channel matrices, as a pure function of standard normals.

    Entries have unit mean power. A codeword of a parallel code meets one matrix for each block.
    """

    @abstractmethod
    def num_normals(self, nt: int, blocks: int = 1) -> int:
        """How many normals the matrices of one codeword take. Refuses sizes that do not fit."""

    @abstractmethod
    def matrices(self, normals: Array, nt: int, blocks: int = 1) -> Array:
        """Maps ``(count, num_normals)`` to ``(count, blocks, nr, nt)``."""

    def _null(self, nt: int, blocks: int) -> Array | None:
        """Normals that give no signal at all, where a search for rare errors starts."""
        zeros = np.zeros((1, self.num_normals(nt, blocks)))
        # A law that is undefined there has no null.
        with suppress(ValueError), np.errstate(all="ignore"):
            return None if self.matrices(zeros, nt, blocks).any() else zeros[0]
        return None


@dataclass(frozen=True, eq=False, repr=False)
class FlatFading(Channel):
    """A law for one matrix, which is drawn afresh for each block."""

    nr: int

    def __post_init__(self) -> None:
        self._set("nr", whole_number(self.nr, "nr", 1, MAX_ANTENNAS))

    def _normals_for_one(self, nt: int) -> int:
        return 2 * self.nr * nt

    @abstractmethod
    def _draw(self, normals: Array, nt: int) -> Array:
        """Maps ``(count, normals for one)`` to ``(count, nr, nt)``."""

    def num_normals(self, nt: int, blocks: int = 1) -> int:
        return blocks * self._normals_for_one(nt)

    def matrices(self, normals: Array, nt: int, blocks: int = 1) -> Array:
        each = normals.reshape(len(normals) * blocks, self._normals_for_one(nt))
        return self._draw(each, nt).reshape(len(normals), blocks, self.nr, nt)


@dataclass(frozen=True, eq=False, repr=False)
class Custom(FlatFading):
    """Your own law, from a Python function.

    Args:
        nr: The number of receive antennas.
        function: Maps standard normals ``(count, normals)`` to matrices ``(count, nr, nt)``. It
            must draw no random numbers of its own. Its result is not rescaled.
        normals: How many one matrix takes; ``2 * nr * nt`` by default.

    >>> def keyhole(normals):
    ...     g = (normals[:, :4] + 1j * normals[:, 4:]) / 2**0.5
    ...     return g[:, :2, None] * g[:, None, 2:]
    >>> Custom(2, keyhole, normals=8).matrices(np.ones((5, 8)), nt=2).shape
    (5, 1, 2, 2)
    """

    function: Callable[[Array], ArrayLike]
    normals: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise ValueError(f"function must be callable; got {self.function!r}")
        if self.normals is not None:
            self._set("normals", whole_number(self.normals, "normals", 0, 1 << 20))

    def _normals_for_one(self, nt: int) -> int:
        return super()._normals_for_one(nt) if self.normals is None else self.normals

    def _draw(self, normals: Array, nt: int) -> Array:
        h = as_floats(self.function(normals.astype(float)), f"the result of {self}")
        if h.shape != (len(normals), self.nr, nt):
            raise ValueError(
                f"{self} gave shape {h.shape} for normals of shape {normals.shape}; "
                f"it must give {(len(normals), self.nr, nt)}"
            )
        if not np.isfinite(h).all():
            raise ValueError(f"{self} gave NaN or infinity")
        return h
