"""Tells a file's format by its content, and opens it."""

import contextlib
import os
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import h5py

from nearplane._base.arrays import Array
from nearplane.files._hdf5 import hdf5_tree
from nearplane.files._matlab import HEADER_BYTES, check_elements, is_version_4, mat_tree
from nearplane.files._numpy import npy_tree, npz_tree
from nearplane.files._tree import Contents, reading

_MAT_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}  # how a version 5 header ends
_FOREIGN = {
    b"MATLAB 7.3": "is a version 7.3 MAT-file that is cut short or damaged",
    b"# Created by Octave": "is in Octave's text format; save it with -v7",
    b"Octave-1-": "is in Octave's binary format; save it with -v7",
    b"version https://git-lfs": "is a Git LFS pointer; fetch the data with git lfs pull",
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    **{
        bytes([0x80, protocol]): "is a pickle, which could run code; save it with numpy.savez"
        for protocol in range(2, 6)
    },
}


def load(path: str | os.PathLike[str], variable: str | None = None) -> Array:
    """Reads one numeric variable from a .mat, .npz, .npy or HDF5 file.

    It has the axes that the program which saved it shows, so a MATLAB array has the same shape
    in every version of MAT-file. A cell or struct array of equally shaped arrays is stacked:
    N cells of ``(a, b)`` give ``(a, b, N)``, and M×N cells give ``(a, b, M, N)``.

    Args:
        path: The file. Its content tells the format.
        variable: A name in any letter case, or a path such as ``"capture.h"`` or ``"run1/h"``.
            It can be left out if the file holds just one numeric variable.

    Raises:
        ValueError: The file is damaged or of another format, or has no such numeric variable.

    >>> import tempfile
    >>> from nearplane import files
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     files.save(f"{folder}/channel.mat", {"H": [[1, 2j, 3]]})
    ...     files.load(f"{folder}/channel.mat", "h")
    array([[1.+0.j, 0.+2.j, 3.+0.j]])
    """
    if not isinstance(variable, str | None):
        raise ValueError(f"variable must be a name or None; got {variable!r}")
    with opened(Path(path)) as contents:
        return contents.array(variable).whole()


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Contents]:
    if not path.exists():
        raise FileNotFoundError(f"there is no file {path}")
    if not path.is_file():  # reading a pipe could wait for ever
        raise ValueError(f"{path} is {'a folder' if path.is_dir() else 'not an ordinary file'}")
    with contextlib.ExitStack() as stack:
        stream = stack.enter_context(path.open("rb"))
        head = stream.read(HEADER_BYTES)
        stream.seek(0)
        with reading(path):
            contents = _parse(path, head, stream, stack)
        if contents is None:
            faults = [fault for start, fault in _FOREIGN.items() if head.startswith(start)]
            unknown = "is not a .mat, .npz, .npy or HDF5 file" if head else "is empty"
            raise ValueError(f"{path} {faults[0] if faults else unknown}")
        yield contents


def _parse(
    path: Path, head: bytes, stream: BinaryIO, stack: contextlib.ExitStack
) -> Contents | None:
    if head.startswith(b"\x93NUMPY"):
        return Contents(path, npy_tree(stream))
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return Contents(path, npz_tree(stack.enter_context(zipfile.ZipFile(stream))))
    from_matlab = head.startswith(b"MATLAB 7.3") or head[124:] == b"\x00\x02IM"
    if head[124:] in _MAT_ORDERS and not from_matlab and not head.startswith(b"\x89HDF"):
        check_elements(stream, _MAT_ORDERS[head[124:]])
        return Contents(path, mat_tree(path), from_matlab=True)
    if h5py.is_hdf5(path):
        file = stack.enter_context(h5py.File(path, "r"))
        return Contents(path, hdf5_tree(file, from_matlab), from_matlab)
    if is_version_4(head):
        return Contents(path, mat_tree(path), from_matlab=True)
    return None
