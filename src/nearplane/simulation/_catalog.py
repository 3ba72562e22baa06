"""Everything that an experiment file can name."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from nearplane import channels, codes
from nearplane._checks import one_of

Built = TypeVar("Built")
Table = Mapping[str, Any]

CODES: dict[str, Callable[..., codes.Code]] = {
    "vblast": codes.vblast,
    "alamouti": codes.alamouti,
    "golden": codes.golden,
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
