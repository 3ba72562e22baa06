"""Flat fading models."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nearplane._base.arrays import Array
from nearplane._base.checks import real_number, whole_number
from nearplane.channels._channel import MAX_ANTENNAS, Channel, FlatFading
from nearplane.channels._matrices import (
    as_correlation,
    complex_normals,
    correlation_matrix,
    finite_numbers,
    hermitian_root,
    with_unit_power,
)


@dataclass(frozen=True, eq=False, repr=False)
class AWGN(Channel):
    """No fading: each antenna hears its own transmit antenna, or all hear the only one.

    >>> AWGN().matrices(np.ones((1, 0)), nt=4)[0, 0, 0]
    array([2., 0., 0., 0.])
    """

    nr: int | None = None

    def __post_init__(self) -> None:
        if self.nr is not None:
            self._set("nr", whole_number(self.nr, "nr", 1, MAX_ANTENNAS))

    def num_normals(self, nt: int, blocks: int = 1) -> int:
        if nt > 1 and self.nr not in (None, nt):
            raise ValueError(f"awgn needs nr = nt, or nt = 1; got nr = {self.nr} and nt = {nt}")
        return 0

    def matrices(self, normals: Array, nt: int, blocks: int = 1) -> Array:
        one = np.ones((self.nr or 1, 1)) if nt == 1 else np.eye(nt) * nt**0.5
        return np.broadcast_to(one, (len(normals), blocks, *one.shape))


@dataclass(frozen=True, eq=False, repr=False)
class Rayleigh(FlatFading):
    """Independent CN(0, 1) entries.

    >>> Rayleigh(nr=3).matrices(np.ones((5, 12)), nt=2).shape
    (5, 1, 3, 2)
    """

    is_rayleigh_like = True

    def _draw(self, normals: Array, nt: int) -> Array:
        return complex_normals(normals, self.nr, nt)


@dataclass(frozen=True, eq=False, repr=False)
class RealGaussian(FlatFading):
    """Independent real N(0, 1) entries, for the plain real model.

    >>> RealGaussian(nr=1).matrices(np.array([[0.5, -2]]), nt=2)
    array([[[[ 0.5, -2. ]]]])
    """

    def _normals_for_one(self, nt: int) -> int:
        return self.nr * nt

    def _draw(self, normals: Array, nt: int) -> Array:
        return normals.reshape(len(normals), self.nr, nt)


@dataclass(frozen=True, eq=False, repr=False)
class Rician(FlatFading):
    """A fixed line of sight plus Rayleigh fading.

    Args:
        nr: The number of receive antennas.
        k_factor: The power of the fixed part over that of the fading part; linear, not in dB.
        line_of_sight: ``(nr, nt)``, which is scaled to unit mean power. All ones by default.

    >>> Rician(nr=1, k_factor=3).matrices(np.zeros((1, 2)), nt=1).real.round(3)
    array([[[[0.866]]]])
    """

    k_factor: float
    line_of_sight: ArrayLike | None = None
    is_rayleigh_like = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("k_factor", real_number(self.k_factor, "k_factor", 0, 1e12, or_equal=True))
        if self.line_of_sight is not None:
            self._set("line_of_sight", finite_numbers(self.line_of_sight, "line_of_sight"))

    def _draw(self, normals: Array, nt: int) -> Array:
        fixed = np.ones((self.nr, nt)) if self.line_of_sight is None else self.line_of_sight
        if np.shape(fixed) != (self.nr, nt):
            raise ValueError(
                f"line_of_sight has shape {np.shape(fixed)}; it must be (nr, nt) = {self.nr, nt}"
            )
        h = complex_normals(normals, self.nr, nt)
        h += (with_unit_power(np.asarray(fixed)) * self.k_factor**0.5).astype(h.dtype)
        return np.asarray(h * (1 + self.k_factor) ** -0.5)

    def deep_fade_normals(self, nt: int, blocks: int) -> Array:
        fixed = self.matrices(np.zeros((1, self.num_normals(nt, blocks))), nt, blocks)
        return np.asarray(fixed.ravel().view(float) * -((2 + 2 * self.k_factor) ** 0.5))


@functools.lru_cache(maxsize=8)
def _nakagami_table(m: float) -> tuple[Array, Array]:
    """Logs of an exponential power, and of the gain that takes it to the same Gamma quantile."""
    from scipy.special import gammainccinv, gammaincinv

    log_power = np.linspace(-90, 6, 1 << 15)
    power = np.exp(log_power)
    quantile = np.where(
        power < 1, gammaincinv(m, -np.expm1(-power)), gammainccinv(m, np.exp(-power))
    )
    return log_power, (np.log(quantile / m) - log_power) / 2


@dataclass(frozen=True, eq=False, repr=False)
class Nakagami(FlatFading):
    """Independent entries with Nakagami-m amplitudes and uniform phases; m = 1 is Rayleigh.

    >>> Nakagami(nr=2, m=2.5).num_normals(nt=2)
    8
    """

    m: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("m", real_number(self.m, "m", 0.5, 1e4, or_equal=True))

    def _draw(self, normals: Array, nt: int) -> Array:
        h = complex_normals(normals, self.nr, nt)
        log_power = np.log(np.square(abs(h), dtype=float) + 1e-300)
        grid, log_gain = _nakagami_table(self.m)
        place = ((log_power - grid[0]) / (grid[1] - grid[0])).clip(0, len(grid) - 2)
        below = place.astype(np.intp)  # np.interp would search the grid
        step = (log_gain[below + 1] - log_gain[below]) * (place - below)
        return np.asarray(h * np.exp(log_gain[below] + step))


@dataclass(frozen=True, eq=False, repr=False)
class Kronecker(FlatFading):
    """Correlated Rayleigh fading: E[h_ik h_jl*] = receive[i, j] transmit[k, l].

    Each is a matrix, which is scaled to a mean diagonal of 1, or a number c for the exponential
    model c^|i − j|.

    >>> Kronecker(nr=2, receive=0.7, transmit=0.3)
    Kronecker(nr=2, receive=0.7, transmit=0.3)
    """

    receive: ArrayLike = 0.0
    transmit: ArrayLike = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        for side in ("receive", "transmit"):
            self._set(side, as_correlation(getattr(self, side), side))

    def _draw(self, normals: Array, nt: int) -> Array:
        left = hermitian_root(correlation_matrix(self.receive, self.nr, "receive"))
        right = hermitian_root(correlation_matrix(self.transmit, nt, "transmit"))
        white = complex_normals(normals, self.nr, nt)
        sides = left.astype(white.dtype), right.astype(white.dtype)
        return np.asarray(np.einsum("bjl,ij,kl->bik", white, *sides, optimize=True))
