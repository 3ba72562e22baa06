"""Writes variables that are in memory."""

import os
import re
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path

import h5py
import numpy as np
import scipy.io
from numpy.lib import format as npy
from numpy.typing import ArrayLike

from nearplane._base.arrays import Array
from nearplane.files._atomic import replacing

MAT_5_BYTES = 2**31 - 1024  # MATLAB's limit on one variable, less room for its header


def save(path: str | os.PathLike[str], variables: Mapping[str, ArrayLike]) -> None:
    """Writes arrays of numbers or text to a .mat, .npz, .h5 or .hdf5 file, chosen by the suffix.

    The file appears whole or not at all. Shapes are kept, except that a MAT-file has no fewer than
    two axes: there a number is 1×1 and ``(N,)`` is an N×1 column. An array of strings becomes a
    cell array of char.

    >>> import tempfile
    >>> from nearplane import files
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     files.save(f"{folder}/curve.mat", {"decoder": ["ml", "zf"], "ber": [0.01, 0.2]})
    ...     files.load(f"{folder}/curve.mat", "ber").shape
    (2, 1)
    """
    path = Path(path)
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise ValueError(f"cannot write {path}: its name must end in one of {', '.join(_WRITERS)}")
    if not isinstance(variables, Mapping):
        raise ValueError(f"variables must map names to arrays; got a {type(variables).__name__}")
    arrays = {name: _checked(name, values) for name, values in variables.items()}
    with replacing(path) as temporary:
        write(temporary, arrays)


def _checked(name: object, values: ArrayLike) -> Array:
    if not isinstance(name, str) or not name.isprintable() or {"", ".", ".."} & {*name.split("/")}:
        raise ValueError(f"{name!r} cannot be the name of a variable")
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them, or select the others")
    try:
        array = np.asarray(values)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{name} must be a rectangular array: {error}") from None
    if array.dtype.kind in "OT" and all(isinstance(entry, str) for entry in array.flat):
        return np.array(array.tolist(), str).reshape(array.shape)
    if array.dtype.kind not in "biufcU":
        raise ValueError(f"{name} must hold numbers or strings; got dtype {array.dtype}")
    return array


def _write_mat(path: Path, arrays: Mapping[str, Array]) -> None:
    for name, array in arrays.items():
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", name):
            raise ValueError(
                f"{name!r} is no MATLAB name: a letter, then up to 62 letters, digits or _"
            )
        if array.nbytes > MAT_5_BYTES:
            raise ValueError(f"{name} is over the 2 GiB that this MAT-file can hold; write .h5")
    converted = {
        name: array.astype(object) if array.dtype.kind == "U" and array.ndim else array
        for name, array in arrays.items()
    }
    scipy.io.savemat(path, converted, appendmat=False, oned_as="column")


def _write_npz(path: Path, arrays: Mapping[str, Array]) -> None:
    # numpy.savez would take the names "file" and "allow_pickle" for its own arguments.
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as stream:
                npy.write_array(stream, array, allow_pickle=False)


def _write_hdf5(path: Path, arrays: Mapping[str, Array]) -> None:
    with h5py.File(path, "w", track_order=True) as file:
        for name, array in arrays.items():
            file[name] = array.astype(h5py.string_dtype()) if array.dtype.kind == "U" else array


_WRITERS: dict[str, Callable[[Path, Mapping[str, Array]], None]] = {
    ".mat": _write_mat,
    ".npz": _write_npz,
    ".h5": _write_hdf5,
    ".hdf5": _write_hdf5,
}
