"""Constellations: boxes of lattice points with unit mean energy and Gray labels."""

import functools
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from nearplane import _core
from nearplane._arrays import Array, read_only
from nearplane._checks import fold

_QAM_SIZES = (4, 16, 64, 256, 1024, 4096)
_PAM_SIZES = (2, 4, 8, 16, 32, 64)
_ALIASES = {"bpsk": "2pam", "2psk": "2pam", "qpsk": "4qam", "4psk": "4qam"}


def as_bits(bits: ArrayLike) -> NDArray[np.uint8]:
    array = np.asarray(bits)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"bits must hold only 0 and 1; got an array of dtype {array.dtype}")
    bad = (array != 0) & (array != 1)
    if bad.any():
        raise ValueError(f"bits must hold only 0 and 1; got {array[bad].flat[0]}")
    return array.astype(np.uint8, copy=False)


class Constellation:
    """A set of symbols and their bit labels. Get one from :func:`constellation`.

    Attributes:
        name: The standard spelling, such as ``"16qam"``.
        points: ``(size,)`` complex, of unit mean energy. The label of ``points[k]`` is ``k`` in
            binary, most significant bit first.
        size: The number of points.
        bits_per_symbol: ``log2(size)``.
    """

    def __init__(self, name: str, axes: ArrayLike, coordinates: ArrayLike) -> None:
        # Point k is (coordinates[k] - centre) @ axes, with one axis for each integer coordinate.
        self.name = name
        self._coordinates = read_only(coordinates, np.int8)
        self.size, self._width = self._coordinates.shape
        self.bits_per_symbol: int = self.size.bit_length() - 1
        self._centre = self._coordinates.mean(axis=0)
        self._top = self._coordinates.max(axis=0)
        unscaled = (self._coordinates - self._centre) @ np.asarray(axes, complex)
        scale = 1 / np.sqrt(np.mean(abs(unscaled) ** 2))
        self._axes = np.asarray(axes, complex) * scale
        self.points: NDArray[np.complex128] = read_only(unscaled * scale)
        self._tables: dict[np.dtype[Any], NDArray[np.uint8]] = {}

    def __repr__(self) -> str:
        return f"constellation({self.name!r})"

    def modulate(self, bits: ArrayLike) -> NDArray[np.complex128]:
        """Maps bits ``(..., k * bits_per_symbol)`` to symbols ``(..., k)``.

        >>> constellation("bpsk").modulate([0, 1, 1])
        array([ 1.+0.j, -1.+0.j, -1.+0.j])
        """
        return self.points[self._labels(as_bits(bits))]

    def _labels(self, bits: NDArray[np.uint8]) -> NDArray[np.intp]:
        count, rest = divmod(bits.shape[-1] if bits.ndim else 0, self.bits_per_symbol)
        if rest or not bits.ndim:
            raise ValueError(
                f"bits has shape {bits.shape}; {self.name} needs a last axis that is a multiple "
                f"of {self.bits_per_symbol}"
            )
        groups = bits.reshape(*bits.shape[:-1], count, self.bits_per_symbol)
        labels: NDArray[np.intp] = groups @ (1 << np.arange(self.bits_per_symbol)[::-1])
        return labels

    def _look_up(self, coordinates: NDArray[np.int8], dtype: DTypeLike) -> Array:
        """The bits (for uint8) or symbols at coordinates ``(..., k * width)`` inside the box."""
        table = self._table(np.dtype(dtype))
        groups = np.ascontiguousarray(coordinates).reshape(-1, self._width).view(np.uint8)
        out = np.empty((len(groups), table.shape[-1]), np.uint8)
        _core.lookup(groups, table, out)
        values = out.view(dtype)
        per_vector = coordinates.shape[-1] // self._width * values.shape[-1]
        return values.reshape(*coordinates.shape[:-1], per_vector)

    def _table(self, dtype: np.dtype[Any]) -> NDArray[np.uint8]:
        if dtype not in self._tables:
            if dtype == np.uint8:
                shifts = np.arange(self.bits_per_symbol)[::-1]
                rows = (np.arange(self.size)[:, None] >> shifts & 1).astype(np.uint8)
            else:
                rows = self.points.astype(dtype)[:, None].view(np.uint8)
            table = np.zeros((self._top[0] + 1, self._top[-1] + 1, rows.shape[1]), np.uint8)
            table[self._coordinates[:, 0], self._coordinates[:, -1]] = rows
            self._tables[dtype] = table
        return self._tables[dtype]


def _gray_levels(bits: Array) -> Array:
    """Levels 0, 1, ... of one axis from its bits ``(..., m)``, as in 3GPP TS 38.211 §5.1."""
    count = bits.shape[-1]
    signs = 1 - 2 * bits
    amplitude = signs[..., -1]
    for place in range(count - 2, -1, -1):
        amplitude = signs[..., place] * (2 ** (count - 1 - place) - amplitude)
    levels: Array = (amplitude + 2**count - 1) // 2
    return levels


@functools.cache
def _build(family: str, size: int) -> Constellation:
    bits = np.arange(size)[:, None] >> np.arange(size.bit_length() - 1)[::-1] & 1
    if family == "pam":
        name = "bpsk" if size == 2 else f"{size}pam"
        return Constellation(name, [1], _gray_levels(bits)[:, None])
    levels = np.stack([_gray_levels(bits[:, 0::2]), _gray_levels(bits[:, 1::2])], axis=-1)
    return Constellation(f"{size}qam", [1, 1j], levels)


def constellation_names() -> list[str]:
    return ["bpsk", *(f"{n}pam" for n in _PAM_SIZES[1:]), *(f"{n}qam" for n in _QAM_SIZES)]


@functools.lru_cache(maxsize=256)
def _parse(name: str) -> Constellation | None:
    spelled = _ALIASES.get(fold(name), fold(name))
    family = re.sub(r"^\d{1,4}(?=\D+$)|(?<=\D)\d{1,4}$", "", spelled, count=1)
    digits = spelled.replace(family, "")
    if digits and int(digits) in {"qam": _QAM_SIZES, "pam": _PAM_SIZES}.get(family, ()):
        return _build(family, int(digits))
    return None


def constellation(name: str | Constellation) -> Constellation:
    """BPSK, PAM up to 64 points or square QAM up to 4096, by name in any case or spelling.

    QAM is labelled as in 3GPP TS 38.211 §5.1, and PAM as one axis of it. BPSK is real: bit 0
    is +1.

    >>> constellation("QAM16") is constellation("16-qam")
    True
    >>> constellation("qpsk").points * 2**0.5
    array([ 1.+1.j,  1.-1.j, -1.+1.j, -1.-1.j])
    """
    if isinstance(name, Constellation):
        return name
    found = _parse(name) if isinstance(name, str) else None
    if found is None:
        choices = ", ".join(constellation_names())
        raise ValueError(f"unknown constellation {name!r}; choose from: {choices}")
    return found
