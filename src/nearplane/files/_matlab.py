"""Reads MAT-files of versions 4 to 7."""

import functools
import os
import struct
import warnings
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy.io
import scipy.sparse

from nearplane._base.arrays import Array
from nearplane.files._tree import Group, Node, Other, cells, in_memory

HEADER_BYTES = 128
MI_MATRIX, COMPLEX_FLAG = 14, 0x800
_DATA_TYPES = frozenset((1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18))
_NUMERIC_CLASSES = range(6, 16)
CLASSES: dict[str, np.dtype[Any]] = {
    "double": np.dtype(np.float64),
    "single": np.dtype(np.float32),
    "logical": np.dtype(np.bool_),
    **{f"{u}int{bits}": np.dtype(f"{u}int{bits}") for u in ("", "u") for bits in (8, 16, 32, 64)},
}
SPARSE = Other("a sparse matrix")


def unread(matlab_class: str) -> Other:
    known = {"char": Other("text"), "string": Other("text"), "sparse": SPARSE}
    return known.get(matlab_class, Other(f"a MATLAB object of class {matlab_class!r}"))


def is_version_4(head: bytes) -> bool:
    """That version has no signature, but its first five integers have few possible values."""
    if len(head) < 20:
        return False
    for order, machine in (("<", 0), (">", 1000)):
        kind, rows, columns, imaginary, name = struct.unpack_from(f"{order}5i", head)
        sized = min(rows, columns) >= 0 and 1 < name < 256
        if sized and 0 <= kind - machine <= 52 and kind % 10 <= 2 and imaginary in (0, 1):
            return True
    return False


def check_elements(stream: BinaryIO, order: str) -> None:
    """Walks the tags of version 5 and later, each of which gives a type and a size.

    SciPy would list a cut file as whole, and crashes on numbers of a type that does not exist.
    """
    position, length = HEADER_BYTES, stream.seek(0, os.SEEK_END)
    while position + 8 <= length:
        stream.seek(position)
        kind, size = struct.unpack(f"{order}2I", stream.read(8))
        start, position = position + 8, position + 8 + size
        if kind == MI_MATRIX and position <= length:
            _check_matrix(stream, order, start, position)
    if position != length:
        raise EOFError("it ends in the middle of a variable")


def _check_matrix(stream: BinaryIO, order: str, position: int, end: int) -> None:
    if position == end:
        return
    stream.seek(position + 8)
    (flags,) = struct.unpack(f"{order}I", stream.read(4))
    is_numeric, count = flags & 0xFF in _NUMERIC_CLASSES, 0
    while position + 8 <= end:
        stream.seek(position)
        kind, size = struct.unpack(f"{order}2I", stream.read(8))
        if kind >> 16:  # a small element, whose size and data are within its tag
            kind, size = kind & 0xFFFF, 0
        if kind == MI_MATRIX and not is_numeric:
            _check_matrix(stream, order, position + 8, min(position + 8 + size, end))
        elif kind not in _DATA_TYPES:
            raise ValueError(f"it holds data of the unknown type {kind}")
        position, count = position + 8 + padded(size), count + 1
    # The flags, the shape, the name, the real part and perhaps the imaginary part.
    if is_numeric and count < 4 + bool(flags & COMPLEX_FLAG):
        raise ValueError("an array lacks its data")


def padded(size: int) -> int:
    return -(-size // 8) * 8


def mat_tree(path: Path) -> Node:
    def fetch(name: str, as_class: bool = False) -> Any:
        with warnings.catch_warnings():
            # SciPy only warns of a variable that it cannot read.
            warnings.filterwarnings("error", "Unreadable variable")
            warnings.simplefilter("ignore", np.exceptions.ComplexWarning)
            found = scipy.io.loadmat(
                path, appendmat=False, variable_names=[name], mat_dtype=as_class
            )
        return found[name]

    def variable(name: str, shape: tuple[int, ...], kind: str) -> Node:
        # A sparse logical matrix is listed as logical.
        if kind in ("cell", "struct", "logical"):
            return _nested(fetch(name), fetch(name, as_class=True))
        if kind in CLASSES:
            return in_memory(shape, lambda: _as_class(fetch(name), CLASSES[kind]), True)
        return unread(kind)

    return Group(
        {
            name: functools.cache(functools.partial(variable, name, shape, kind))
            for name, shape, kind in scipy.io.whosmat(path, appendmat=False)
            if not name.startswith("__")
        }
    )


def _as_class(values: Array, dtype: np.dtype[Any]) -> Array:
    """MATLAB stores whole doubles as the narrowest integers that hold them.

    SciPy's own remedy, ``mat_dtype``, drops imaginary parts, so it serves only to learn the class.
    """
    if values.dtype.kind == "c":
        single = dtype.kind == "f" and dtype.itemsize == 4
        return values.astype(np.complex64 if single else np.complex128, copy=False)
    return values.astype(dtype, copy=False)


def _nested(value: Any, typed: Any) -> Node:
    if scipy.sparse.issparse(value):
        return SPARSE
    if type(value) is not np.ndarray:
        return Other("a MATLAB object")
    if value.dtype.names:

        def field(name: str) -> Node:
            if value.size == 1:
                return _nested(value[name].item(), typed[name].item())
            return _nested(value[name], typed[name])

        return Group({name: functools.partial(field, name) for name in value.dtype.names})
    if value.dtype.hasobject:
        pairs = zip(value.ravel(order="F"), typed.ravel(order="F"), strict=True)
        return cells(value.shape, [_nested(*pair) for pair in pairs])
    if value.dtype.kind in "SU":
        return unread("char")
    return in_memory(value.shape, lambda: _as_class(value, typed.dtype), True)
