"""Constellations: lattice points with unit mean energy, and their bit labels."""

import functools
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from nearplane import _core
from nearplane._arrays import Array, read_only
from nearplane._checks import fold

_SIZES = {
    "pam": (2, 4, 8, 16, 32, 64),
    "qam": (4, 16, 64, 256, 1024, 4096),
    "hex": (4, 8, 16, 32, 64, 128, 256),
}
_HEX_AXES = np.array([1, np.exp(2j * np.pi / 3)])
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

    def __init__(self, family: str, axes: ArrayLike, coordinates: ArrayLike) -> None:
        # Point k is (coordinates[k] - centre) @ axes, with one axis for each integer coordinate.
        self._family = family
        self._coordinates = read_only(coordinates, np.int8)
        self.size, self._width = self._coordinates.shape
        self.name = "bpsk" if self.size == 2 else f"{self.size}{family}"
        self.bits_per_symbol: int = self.size.bit_length() - 1
        self._centre = self._coordinates.mean(axis=0)
        self._top = self._coordinates.max(axis=0)
        self._members = np.zeros(self._top + 1, bool)
        self._members[tuple(self._coordinates.T)] = True
        self._is_box = bool(self._members.all())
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

    def _clip(self, groups: Array) -> NDArray[np.int8]:
        """Clamps each coordinate of ``(k, width)`` in a box; else takes the nearest symbol."""
        clamped = np.empty(groups.shape, np.int8)
        np.clip(groups, 0, self._top.astype(np.int32), out=clamped, casting="unsafe")
        if self._is_box:
            return clamped
        strays = np.flatnonzero((clamped != groups).any(axis=-1) | ~self._members[tuple(clamped.T)])
        for part in np.array_split(strays, len(strays) // 4096 + 1):
            distance = abs(((groups[part] - self._centre) @ self._axes)[:, None] - self.points)
            # Ties are common on a lattice, and rounding errors must not decide them.
            nearest = distance <= distance.min(axis=-1, keepdims=True) * (1 + 1e-9)
            clamped[part] = self._coordinates[nearest.argmax(axis=-1)]
        return clamped

    def _look_up(self, coordinates: NDArray[np.int8], dtype: DTypeLike) -> Array:
        """The bits (for uint8) or symbols at coordinates ``(..., k * width)`` inside the box."""
        table = self._table(np.dtype(dtype))
        groups = np.ascontiguousarray(coordinates, np.int8).reshape(-1, self._width).view(np.uint8)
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


def _hexagonal(size: int, bits: Array) -> Array:
    """The coordinates of the points of least energy, in the order of their labels."""
    grid = np.indices((31, 31)).reshape(2, -1).T - 15
    points = grid @ _HEX_AXES

    def nearest_to(centre: complex) -> Array:
        return np.argsort(abs(points - centre).round(9), kind="stable")[:size]

    centres = np.indices((24, 24)).reshape(2, -1).T / 24 @ _HEX_AXES
    chosen = min(map(nearest_to, centres), key=lambda part: points[part].var().round(9))
    chosen = chosen[np.lexsort((points[chosen].imag.round(9), points[chosen].real.round(9)))]
    columns = chosen.reshape(2 ** bits[:, 0::2].shape[-1], -1)
    columns = np.take_along_axis(columns, points[columns].imag.round(9).argsort(kind="stable"), -1)
    coordinates: Array = grid[columns[_gray_levels(bits[:, 0::2]), _gray_levels(bits[:, 1::2])]]
    return np.asarray(coordinates - coordinates.min(axis=0))


@functools.cache
def _build(family: str, size: int) -> Constellation:
    bits = np.arange(size)[:, None] >> np.arange(size.bit_length() - 1)[::-1] & 1
    if family == "pam":
        return Constellation(family, [1], _gray_levels(bits)[:, None])
    if family == "hex" and size > 4:
        return Constellation(family, _HEX_AXES, _hexagonal(size, bits))
    levels = np.stack([_gray_levels(bits[:, 0::2]), _gray_levels(bits[:, 1::2])], axis=-1)
    return Constellation(family, _HEX_AXES if family == "hex" else [1, 1j], levels)


def box_constellation(like: Constellation, levels: int) -> Constellation | None:
    """The named constellation on the same lattice with so many levels an axis, if there is one."""
    size = levels**like._width
    exists = size in _SIZES[like._family] and (like._family != "hex" or size == 4)
    return _build(like._family, size) if exists else None


def constellation_names() -> list[str]:
    names = [f"{size}{family}" for family, sizes in _SIZES.items() for size in sizes]
    return ["bpsk", *names[1:]]


@functools.lru_cache(maxsize=256)
def _parse(name: str) -> Constellation | None:
    spelled = _ALIASES.get(fold(name), fold(name))
    family = re.sub(r"^\d{1,4}(?=\D+$)|(?<=\D)\d{1,4}$", "", spelled, count=1)
    digits = spelled.replace(family, "")
    if digits and int(digits) in _SIZES.get(family, ()):
        return _build(family, int(digits))
    return None


def constellation(name: str | Constellation) -> Constellation:
    """BPSK, PAM up to 64 points, square QAM up to 4096 or HEX up to 256, by name in any spelling.

    QAM is labelled as in 3GPP TS 38.211 §5.1, and PAM as one axis of it. BPSK is real: bit 0
    is +1. HEX is the set of least energy in the hexagonal lattice, labelled by columns and rows
    as if it were QAM, since no Gray labelling exists.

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
