"""Describes the user's own functions and objects, well enough to notice when one is edited.

A function counts by a hash of its compiled source, so comments and layout do not matter. So does
each function or class of the user's that it refers to. Each outer variable that it reads counts by
its value. Installed libraries count by their names alone.
"""

import dis
import functools
import hashlib
import itertools
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping, MutableMapping, MutableSequence, MutableSet
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from nearplane._base.arrays import as_floats, is_torch
from nearplane._base.cached import cached_property

_SCALARS = (type(None), bool, int, float, complex, str, bytes, range, slice, np.generic, PurePath)
_CONTAINERS = (MutableSequence, MutableMapping, MutableSet)
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD")
_MUTATORS = {"add", "append", "clear", "extend", "insert", "pop", "setdefault", "update"}
_NEVER_GIVEN = {"nearplane", "numpy", "torch", *sys.stdlib_module_names}
_LONGEST_TEXT = 60  # a longer description is replaced by its hash
_DEEPEST = 40  # levels of objects within objects


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


def describe_array(array: np.ndarray[Any, Any]) -> str:
    return f"<{'x'.join(map(str, array.shape))} {digest(array.tobytes())}>"


def is_users(module_name: str | None) -> bool:
    """Whether a module is the user's own, not nearplane, an installed library or Python's."""
    name = module_name or ""
    if name.partition(".")[0] == "nearplane":
        return False
    if name == "__main__" or name not in sys.modules:
        return True
    file = PurePath(getattr(sys.modules[name], "__file__", None) or "")
    installed = {"site-packages", "dist-packages"} & set(file.parts)
    return file.suffix == ".py" and not (installed or file.is_relative_to(_standard_library()))


@functools.cache
def _standard_library() -> str:
    return sysconfig.get_path("stdlib")


def attributes(value: object) -> dict[str, object]:
    """Those of an instance, without the results of its cached properties."""
    state: Any = object.__getstate__(value)
    plain, slots = state if isinstance(state, tuple) else (state, None)
    caches = (functools.cached_property, cached_property)
    return {
        name: item
        for name, item in {**(plain or {}), **(slots or {})}.items()
        if not isinstance(getattr(type(value), name, None), caches)
    }


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of a function, and of the functions inside it."""
    for instruction in dis.get_instructions(code):
        if instruction.opname not in ("NOP", "EXTENDED_ARG"):
            yield instruction
        if isinstance(instruction.argval, CodeType):
            yield from _instructions(instruction.argval)


def _source_hash(code: CodeType) -> str:
    steps: list[object] = [code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]]
    for instruction in _instructions(code):
        operand = instruction.argval
        if isinstance(operand, frozenset):  # whose order changes from run to run
            operand = sorted(map(repr, operand))
        steps.append((instruction.opname, None if isinstance(operand, CodeType) else operand))
    return digest(repr(steps).encode())


def _written_names(code: CodeType, containers: set[str]) -> set[str]:
    """The outer variables that a function changes. They are caches or logs, not parameters."""

    def start(instruction: dis.Instruction) -> object:
        place = instruction.positions
        return place and (place.lineno, place.col_offset)

    steps = list(_instructions(code))
    # In `log[0] = x` the store starts at the same place in the source as the name does.
    targets = {start(step) for step in steps if step.opname in ("STORE_SUBSCR", "STORE_ATTR")}
    written = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    for step, following in itertools.pairwise(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            calls = following.opname in _ATTRIBUTE_LOADS and following.argval in _MUTATORS
            if start(step) in targets or (calls and step.argval in containers):
                written.add(step.argval)
    return written


def _inputs(function: FunctionType) -> dict[str, object]:
    """All that a function reads beside its arguments, by name."""
    code, found = function.__code__, dict[str, object]()
    steps = list(_instructions(code))
    for name in (step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")):
        if name in function.__globals__:
            found[name] = function.__globals__[name]
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    positional = code.co_varnames[: code.co_argcount]
    found |= dict(zip(positional[::-1], (function.__defaults__ or ())[::-1], strict=False))
    found |= function.__kwdefaults__ or {}

    used = {step.argval for step in steps if step.opname in _ATTRIBUTE_LOADS}
    modules = [value for value in found.values() if isinstance(value, ModuleType)]
    for module in modules:  # the list grows with the submodules that are met
        for name in sorted(used & vars(module).keys() if is_users(module.__name__) else ()):
            value = found[f"{module.__name__}.{name}"] = vars(module)[name]
            if isinstance(value, ModuleType) and value not in modules:
                modules.append(value)
    containers = {name for name, value in found.items() if isinstance(value, _CONTAINERS)}
    written = _written_names(code, containers)
    return {
        name: value
        for name, value in found.items()
        if name not in written and not isinstance(value, ModuleType)
    }


class Survey:
    """Turns values into short texts, and collects in ``facts`` the user's code that it meets."""

    def __init__(self, given: Iterable[object] = ()) -> None:
        """The modules that define what is ``given`` are the user's, even if they are installed."""
        self.facts: dict[str, str] = {}
        modules = {str(getattr(value, "__module__", "")) for value in given if callable(value)}
        self._given = {name for name in modules if name.partition(".")[0] not in _NEVER_GIVEN}
        self._surveyed: set[object] = set()  # functions and classes
        self._open: list[int] = []  # the objects that are being described, to notice a cycle

    def describe(self, value: object) -> str:
        if id(value) in self._open or len(self._open) > _DEEPEST:
            return "..."
        self._open.append(id(value))
        text = self._text(value)
        self._open.pop()
        if len(text) <= _LONGEST_TEXT:
            return text
        return f"<{type(value).__name__} {digest(text.encode())}>"

    def _is_users(self, module_name: str | None) -> bool:
        return module_name in self._given or is_users(module_name)

    def _text(self, value: Any) -> str:
        if isinstance(value, _SCALARS):
            return repr(value.item() if isinstance(value, np.generic) else value)
        if is_torch(value, "Tensor"):
            return describe_array(as_floats(value.cpu(), "a tensor"))
        if isinstance(value, np.ndarray):
            return self.describe(value.tolist()) if value.dtype.hasobject else describe_array(value)
        if isinstance(value, Mapping):
            return self._listed(f"{self.describe(k)}: {self.describe(v)}" for k, v in value.items())
        if isinstance(value, set | frozenset):
            return self._listed(sorted(map(self.describe, value)))
        if isinstance(value, list | tuple):
            return self._listed(map(self.describe, value))
        if isinstance(value, functools.partial):
            return self.describe((value.func, value.args, value.keywords))
        if isinstance(value, MethodType):
            return self.describe((value.__self__, value.__func__))
        if isinstance(value, FunctionType | type):
            self._add_code(value)
            return str(value.__name__)
        if callable(value) and hasattr(value, "__wrapped__"):  # cached, compiled or vectorized
            return self.describe(value.__wrapped__)
        return self._instance(value)

    @staticmethod
    def _listed(texts: Iterable[str]) -> str:
        return f"[{', '.join(texts)}]"

    def _instance(self, value: object) -> str:
        kind = type(value)
        if self._is_users(kind.__module__) or is_torch(value, "nn.Module"):
            state = attributes(value)
        elif kind.__module__.startswith("nearplane"):
            return repr(value)
        else:
            # The private parts of a library's object, such as a lock, change from run to run.
            plain = (*_SCALARS, np.ndarray, list, tuple, dict, FunctionType)
            public = getattr(value, "__dict__", {}).items()
            state = {k: v for k, v in public if not k.startswith("_") and isinstance(v, plain)}
        name = getattr(value, "__name__", None) or self.describe(kind)
        return f"{name}({', '.join(f'{k}={self.describe(v)}' for k, v in state.items())})"

    def _note(self, name: str, text: str) -> None:
        while self.facts.setdefault(name, text) != text:  # another thing of the same name
            name += "'"

    def _add_code(self, value: FunctionType | type) -> None:
        if value in self._surveyed:
            return
        self._surveyed.add(value)
        if isinstance(value, type):
            for owner in value.__mro__:
                if self._is_users(owner.__module__):
                    self._add_members(owner)
            return
        self.describe(getattr(value, "__wrapped__", None))
        if self._is_users(value.__globals__.get("__name__")):
            self._note(f"the source of {value.__name__}", _source_hash(value.__code__))
            for name, used in _inputs(value).items():
                self._note(name, self.describe(used))

    def _add_members(self, owner: type) -> None:
        for name, member in vars(owner).items():
            # A property, a cached property or a static method stands for its function.
            for wrapper in ("fget", "func", "__func__"):
                if hasattr(type(member), "__get__"):
                    member = getattr(member, wrapper, member)
            if isinstance(member, FunctionType):
                self._add_code(member)
            elif not name.startswith(("__", "_abc_")):
                self._note(f"{owner.__name__}.{name}", self.describe(member))
