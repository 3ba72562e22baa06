"""Everything that an experiment file can name."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from nearplane import channels, codes, lattice
from nearplane._arrays import Array, as_floats
from nearplane._checks import one_of

Built = TypeVar("Built")
Table = Mapping[str, Any]


def _numbers(value: object, key: str) -> Array:
    """Nested lists from a file, in which a complex number is a string such as "1-2i"."""

    def parse(entry: object) -> object:
        if isinstance(entry, list):
            return [parse(item) for item in entry]
        if not isinstance(entry, str):
            return entry
        try:
            return complex(entry.replace(" ", "").lower().replace("i", "j"))
        except ValueError:
            raise ValueError(f'{key} holds {entry!r}; write complex numbers as "1-2i"') from None

    return as_floats(parse(value), key)  # type: ignore[arg-type]


CODES: dict[str, Callable[..., codes.Code]] = {
    "vblast": codes.vblast,
    "alamouti": codes.alamouti,
    "orthogonal": codes.orthogonal,
    "silver": codes.silver,
    "golden": codes.golden,
    "perfect": codes.perfect,
    "tast": codes.tast,
    "parallel": codes.parallel,
    "parallel-golden": codes.parallel_golden,
    "dispersion": codes.from_dispersion,
    "generator": codes.from_generator,
}
SHAPINGS: dict[str, Callable[..., codes.Code]] = {
    "orthotope": codes.orthotope,
    "spherical": codes.spherical,
    "nested": codes.nested,
}
CHANNELS: dict[str, Callable[..., channels.Channel]] = {"rayleigh": channels.Rayleigh}


def call(factory: Callable[..., Built], options: Table, owner: str) -> Built:
    """Calls with the table's keys as arguments, and says which are unknown or missing."""
    parameters = inspect.signature(factory).parameters
    arguments = {one_of(key, f"{owner} key", parameters): value for key, value in options.items()}
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in arguments:
            raise ValueError(f"{owner} needs the key {name!r}")
    return factory(**arguments)


def build(kind: str, catalog: Mapping[str, Callable[..., Built]], table: Table) -> Built:
    if "name" not in table:
        raise ValueError(f"the key 'name' is missing; choose from: {', '.join(catalog)}")
    name = one_of(table["name"], kind, catalog)
    return call(catalog[name], {key: table[key] for key in table if key != "name"}, name)


def build_code(table: Table) -> codes.Code:
    """A code from its table, which may also delete rows and choose a shaping region."""
    options = dict(table)
    rows, shaping = options.pop("keep_rows", None), options.pop("shaping", None)
    if isinstance(options.get("generator"), str):
        options["generator"] = lattice.named(options["generator"])
    for key in {"matrices", "conjugate", "generator"} & set(options):
        options[key] = _numbers(options[key], key)
    code = build("code", CODES, options)
    if rows is not None:
        code = codes.row_deleted(code, rows)
    if shaping is None:
        return code
    shapings = {name: functools.partial(shape, code) for name, shape in SHAPINGS.items()}
    return build("shaping", shapings, shaping if isinstance(shaping, dict) else {"name": shaping})
