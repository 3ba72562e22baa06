"""Reads HDF5 files: plain ones, Octave's, and MAT-files of version 7.3.

Nothing outside the file is ever opened, whatever links it holds.
"""

import functools
import math
from typing import Any

import h5py
import numpy as np

from nearplane.files._matlab import CLASSES, SPARSE, unread
from nearplane.files._tree import Group, Node, Other, Stored, cells, in_memory, is_numeric

_MOST_LINKS = 16
_OCTAVE_NUMBERS = ("matrix", "scalar", "bool")  # how the names of its numeric types end


def hdf5_tree(item: Any, from_matlab: bool) -> Node:
    if isinstance(item, Other):
        return item
    kind = _text(item.attrs.get("MATLAB_class", ""))
    if "MATLAB_sparse" in item.attrs:
        return SPARSE
    if kind not in ("", "cell", "struct", "canonical empty", *CLASSES):
        return unread(kind)
    if isinstance(item, h5py.Dataset):
        return _dataset(item, kind, from_matlab or bool(kind))
    if not isinstance(item, h5py.Group):
        return Other("a named type")
    if "OCTAVE_NEW_FORMAT" in item.attrs:
        return _octave(item)

    def member(name: str) -> Node:
        return hdf5_tree(_follow(item, name), from_matlab)

    names = [name for name in item if name not in ("#refs#", "#subsystem#")]
    return Group({_text(name): functools.partial(member, name) for name in names})


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _follow(group: Any, name: str) -> Any:
    """A member. Soft links are followed step by step, since one may pass through an external."""
    item, steps, links = group, [name], 0
    while steps:
        step = steps.pop()
        link = item.get(step, getlink=True) if isinstance(item, h5py.Group) else None
        if isinstance(link, h5py.HardLink):
            item = item[step]
        elif isinstance(link, h5py.ExternalLink):
            return Other("a link to another file")
        elif link is None or (links := links + 1) > _MOST_LINKS:
            return Other("a broken link")
        else:
            item = item.file if link.path.startswith("/") else item
            steps += [part for part in link.path.split("/")[::-1] if part not in ("", ".")]
    return _if_inside(item)


def _if_inside(item: Any) -> Any:
    # Even asking for the shape of a virtual dataset can open its sources.
    if isinstance(item, h5py.Dataset) and (item.is_virtual or item.external):
        return Other("data kept in other files")
    return item


def _dataset(data: Any, kind: str, column_major: bool) -> Node:
    if data.shape is None:
        return Other("a dataset without data")
    if data.attrs.get("MATLAB_empty", 0):
        if kind in ("cell", "struct"):
            return Other(f"an empty {kind} array")
        shape = tuple(int(size) for size in data[:64])  # it holds its own size
        if math.prod(shape):
            raise ValueError(f"an empty array has the shape {shape}")
        return in_memory(shape, lambda: np.empty(shape, CLASSES.get(kind, float)), True)
    if column_major and h5py.check_ref_dtype(data.dtype) is h5py.Reference:
        items = [hdf5_tree(_if_inside(data.file[entry]), True) for entry in data[()].ravel()]
        return cells(data.shape[::-1], items)
    if not is_numeric(data.dtype):
        is_text = h5py.check_string_dtype(data.dtype) is not None
        return Other("text" if is_text else f"an array of {data.dtype}")
    dtype = np.bool_ if kind == "logical" else None
    array = Stored(data.shape, lambda block: np.asarray(data[block], dtype))
    return array.transposed() if column_major else array


def _octave(group: Any) -> Node:
    """``save -hdf5`` makes each variable a group of its type's name and its value."""
    label, value = _follow(group, "type"), _follow(group, "value")
    if isinstance(value, Other):
        return value
    kind = _text(label[()]) if isinstance(label, h5py.Dataset) else ""
    if kind == "scalar struct":
        return hdf5_tree(value, False)
    if kind == "cell":
        sizes = [int(size) for size in _follow(value, "dims")[:64]][::-1]
        names = sorted((name for name in value if name != "dims"), key=lambda name: int(name[1:]))
        return cells(sizes, [hdf5_tree(_follow(value, name), False) for name in names])
    if "sparse" in kind:
        return SPARSE
    numeric = kind.endswith(_OCTAVE_NUMBERS) and isinstance(value, h5py.Dataset)
    if not numeric or "diagonal" in kind or "permutation" in kind:
        return Other("text" if kind.endswith("string") else f"an Octave value of type {kind!r}")
    if "OCTAVE_EMPTY_MATRIX" in value.attrs:
        return Other("an empty matrix")
    return _dataset(value, "", column_major=True)
