"""What a file holds, in one form for every format: arrays, groups of them, and other things."""

import contextlib
import functools
import itertools
import math
import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nearplane._base.arrays import Array

Block = tuple[slice, ...]  # for every axis a start and a stop, both within it

_COMPLEX_FIELDS = (("real", "imag"), ("r", "i"), ("re", "im"))
_MOST_LISTED = 40
_MOST_VISITED = 1000  # groups can hold themselves


@dataclass(frozen=True)
class Stored:
    """A numeric array that is read when asked for, a block at a time."""

    shape: tuple[int, ...]
    read: Callable[[Block], Array]
    column_major: bool = False  # whether the first axis is the fastest on disk

    def whole(self) -> Array:
        return self.read(tuple(slice(0, size) for size in self.shape))

    def transposed(self) -> "Stored":
        return Stored(self.shape[::-1], lambda part: self.read(part[::-1]).T, not self.column_major)


@dataclass(frozen=True)
class Group:
    """A file, a struct or an HDF5 group. Members are opened when asked for."""

    members: Mapping[str, Callable[[], "Node"]]


@dataclass(frozen=True)
class Other:
    """Something that is not read."""

    what: str


Node = Stored | Group | Other


def in_memory(shape: tuple[int, ...], fetch: Callable[[], Array], column_major: bool) -> Stored:
    """An array that its format can only give whole."""
    fetch = functools.cache(fetch)
    return Stored(shape, lambda block: np.asarray(fetch()[block]), column_major)


def cells(shape: Sequence[int], items: Sequence[Node]) -> Node:
    """A cell array, from its items in column-major order. Its axes follow those of the items."""
    groups = [item for item in items if isinstance(item, Group)]
    arrays = [item for item in items if isinstance(item, Stored)]
    if not items:
        return Other("an empty cell array")
    if len(groups) == len(items):

        def field(name: str) -> Node:
            return cells(shape, [group.members[name]() for group in groups])

        shared = [name for name in groups[0].members if all(name in g.members for g in groups)]
        return Group({name: functools.partial(field, name) for name in shared})
    if len(arrays) < len(items):
        return Other("a cell array that holds more than numbers")
    shapes = list(dict.fromkeys(array.shape for array in arrays))
    if len(shapes) > 1:
        return Other(f"a cell array of unequal shapes, such as {shapes[0]} and {shapes[1]}")
    full = shapes[0] + (tuple(size for size in shape if size != 1) or (1,))

    def stack() -> Array:
        return np.stack([array.whole() for array in arrays], axis=-1).reshape(full, order="F")

    return in_memory(full, stack, column_major=True)


def _complex_fields(dtype: np.dtype[Any]) -> tuple[str, str] | None:
    names = {name.lower(): name for name in dtype.names or ()}
    if len(dtype.names or ()) == 2 and all(dtype[name].kind in "iuf" for name in names.values()):
        for real, imaginary in _COMPLEX_FIELDS:
            if set(names) == {real, imaginary}:
                return names[real], names[imaginary]
    return None


def is_numeric(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "biufc" or _complex_fields(dtype) is not None


def as_numbers(array: Array) -> Array:
    """In this machine's byte order, with records of a real and an imaginary part made complex."""
    fields = _complex_fields(array.dtype)
    if fields is None:
        return array.astype(array.dtype.newbyteorder("="), copy=False)
    real, imaginary = array[fields[0]], array[fields[1]]
    single = all(part.dtype.kind == "f" and part.itemsize <= 4 for part in (real, imaginary))
    joined = np.empty_like(array, np.complex64 if single else np.complex128)
    joined.real, joined.imag = real, imaginary
    return joined


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Wraps calls of a parser. On a damaged file they raise nearly any type of exception."""
    try:
        yield
    except MemoryError:
        raise ValueError(f"{path} holds an array that does not fit in memory") from None
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise ValueError(f"cannot read {path}, which may be damaged: {reason}") from None


@dataclass(frozen=True)
class Contents:
    """An open file. Every fault that is met through it is a ValueError that names the file."""

    path: Path
    root: Node  # for a .npy file, its one array
    from_matlab: bool = False

    @property
    def names(self) -> list[str]:
        """Those at the top level."""
        return list(self.root.members) if isinstance(self.root, Group) else []

    def array(self, variable: str | None) -> Stored:
        """The array at a path such as ``a.b`` or ``a/b``, or else the only one."""
        name, node = self._only() if variable is None else self._find(variable)
        if isinstance(node, Group):
            inside = self._listed(node, name)
            raise ValueError(f"{name!r} in {self.path} is a struct or group; name one of: {inside}")
        if isinstance(node, Other):
            where = f"{name!r} in {self.path} is" if name else f"{self.path} holds"
            raise ValueError(f"{where} {node.what}; only full numeric arrays are read")

        def read(block: Block) -> Array:
            with reading(self.path):
                return as_numbers(node.read(block))

        return Stored(node.shape, read, node.column_major)

    def listing(self) -> str:
        return self._listed(self.root, "")

    def _only(self) -> tuple[str, Node]:
        if not isinstance(self.root, Group):
            return "", self.root
        leaves = self._leaves(self.root, "")
        arrays = list(itertools.islice((leaf for leaf in leaves if isinstance(leaf[1], Stored)), 2))
        if len(arrays) != 1:
            fault = "several arrays, so name one" if arrays else "no numeric array"
            raise ValueError(f"{self.path} has {fault}; it holds: {self.listing()}")
        return arrays[0]

    def _find(self, variable: str) -> tuple[str, Node]:
        node, rest, trail = self.root, variable.strip("/"), []
        while rest and not isinstance(node, Other):
            # The longest name first, since a name may itself hold a dot.
            ends = [len(rest), *reversed([cut.start() for cut in re.finditer("[./]", rest)])]
            members = node.members if isinstance(node, Group) else {}
            for end in ends:
                if (name := self._spelling(rest[:end], members)) is not None:
                    break
            else:
                raise ValueError(
                    f"{self.path} has no variable {variable!r}; it holds: {self.listing()}"
                )
            with reading(self.path):
                node, rest = members[name](), rest[end + 1 :]
            trail.append(name)
        return ".".join(trail), node

    def _spelling(self, wanted: str, names: Mapping[str, object]) -> str | None:
        if wanted in names:
            return wanted
        matches = [name for name in names if name.casefold() == wanted.casefold()]
        if len(matches) > 1:
            raise ValueError(
                f"{self.path} holds both {matches[0]!r} and {matches[1]!r}; "
                f"spell {wanted!r} exactly as one of them"
            )
        return matches[0] if matches else None

    def _leaves(self, top: Node, prefix: str) -> Iterator[tuple[str, Node]]:
        """All but the groups, the shallowest first."""
        waiting: deque[tuple[str, Callable[[], Node]]] = deque([(prefix, lambda: top)])
        groups = 0
        while waiting:
            name, opener = waiting.popleft()
            with reading(self.path):
                node = opener()
            if not isinstance(node, Group):
                yield name, node
            elif (groups := groups + 1) > _MOST_VISITED:
                raise ValueError(f"{self.path} holds too many groups to search; name the variable")
            else:
                stem = f"{name}." if name else ""
                waiting.extend((stem + key, member) for key, member in node.members.items())

    def _listed(self, top: Node, prefix: str) -> str:
        entries = []
        for name, node in itertools.islice(self._leaves(top, prefix), _MOST_LISTED + 1):
            shown = (name if name.isprintable() else repr(name)) or "one unnamed array"
            if isinstance(node, Other):
                entries.append(f"{shown} ({node.what})")
            elif isinstance(node, Stored):
                single = math.prod(node.shape) == 1
                entries.append(f"{shown} {'(a number)' if single else node.shape}")
        if len(entries) > _MOST_LISTED:
            entries[-1] = "and more"
        return ", ".join(entries) or "nothing"
