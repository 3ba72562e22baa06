"""Flat fading laws."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from nearplane._arrays import Array
from nearplane._checks import whole_number

MAX_ANTENNAS = 4096


def complex_normals(normals: Array, *shape: int) -> Array:
    """Standard normals ``(count, 2 * size)`` as CN(0, 1) entries ``(count, *shape)``."""
    pairs = np.ascontiguousarray(normals * 0.5**0.5)
    return pairs.view(np.result_type(pairs, 1j)).reshape(len(normals), *shape)


class Channel(ABC):
    """A law for the channel matrix, with entries of unit mean power."""

    @abstractmethod
    def num_normals(self, nt: int) -> int:
        """How many standard normals one matrix takes."""

    @abstractmethod
    def matrices(self, normals: Array, nt: int) -> Array:
        """Maps ``(count, num_normals)`` to ``(count, nr, nt)``."""


@dataclass(frozen=True)
class Rayleigh(Channel):
    """Independent CN(0, 1) entries, with ``nr`` receive antennas.

    >>> Rayleigh(nr=3).matrices(np.ones((5, 12)), nt=2).shape
    (5, 3, 2)
    """

    nr: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "nr", whole_number(self.nr, "nr", 1, MAX_ANTENNAS))

    def num_normals(self, nt: int) -> int:
        return 2 * self.nr * nt

    def matrices(self, normals: Array, nt: int) -> Array:
        return complex_normals(normals, self.nr, nt)
