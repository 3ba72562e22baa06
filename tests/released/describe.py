"""Describes the installed nearplane through its public interface alone.

``python tests/released/describe.py COMMIT``, run on a release, writes the record that
test_interface.py holds all later versions to. A record is never edited afterwards.
"""

import importlib
import inspect
import json
import re
import sys
import tempfile
from pathlib import Path

import typer

import nearplane
from nearplane import cli

MODULES = ["", ".channels", ".codes", ".decoding", ".files", ".lattice", ".protocols"]
MODULES += [".reports", ".simulation", ".theory"]
TABLES = ["code", "channel", "noise", "knowledge", "protocol", "decoders"]
PLAIN = {"snr_db": [10, 16], "code": "golden", "channel": {"name": "rayleigh", "nr": 2}}
RELAY = {"channel": {"name": "rayleigh", "nr": 1}, "outage": True}
EXPERIMENTS = {
    "direct": {},
    "outage": {"outage": True},
    "rare-event": {"estimator": "rare-event", "outage": True},
    "arq": {"protocol": {"name": "arq", "rounds": 2}},
    "naf": {"protocol": "naf", **RELAY},
    "osdf": {"protocol": "osdf", **RELAY},
    "power-control": {"protocol": {"name": "power-control", "powers_db": [-1, 6]}},
}


def parameters(function):
    """Each as its name, kind and default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def is_ours(value):
    return getattr(value, "__module__", "").startswith("nearplane")


def members(cls):
    """The public members that nearplane defines, with the parameters of those that are methods."""
    found = {}
    for owner in filter(is_ours, cls.__mro__):
        for name in [*vars(owner), *getattr(owner, "__annotations__", {})]:
            if not name.startswith(("_", "model_")):
                member = getattr(cls, name, None)
                is_method = inspect.isfunction(member) or inspect.ismethod(member)
                found[name] = parameters(member) if is_method else None
    return found


def exports(module):
    found = {}
    for name in module.__all__:
        value = getattr(module, name)
        found[name] = None
        if inspect.isclass(value):
            found |= {f"{name}.{member}": how for member, how in members(value).items()}
        if inspect.isfunction(value) or (inspect.isclass(value) and not issubclass(value, dict)):
            found[name] = parameters(value)
    return {f"{module.__name__}.{name}": how for name, how in found.items()}


def python_names():
    modules = [importlib.import_module(f"nearplane{name}") for name in MODULES]
    found = {name: how for module in modules for name, how in exports(module).items()}
    # These come from functions, and their constructors are no part of the interface.
    for name in found:
        if name.split(".")[-1] in ("Code", "Constellation", "Detection", "Receiver", "Status"):
            found[name] = None
    return found


def attributes():
    """Those that only an instance has."""
    code = nearplane.codes.golden()
    instances = [code, code.constellation, nearplane.detect([1], [[1]], 1, "qpsk")]
    instances += [nearplane.simulate(small()), nearplane.dmt(small(), gains=[0])]
    return {type(x).__name__: sorted(n for n in vars(x) if n[0] != "_") for x in instances}


def commands():
    """For each command, its arguments in order and its flags."""
    return {
        name: {
            "arguments": [p.name for p in command.params if p.param_type_name == "argument"],
            "required": [p.name for p in command.params if p.required],
            "flags": {p.opts[0]: repr(p.default) for p in command.params if p.opts[0][0] == "-"},
        }
        for name, command in typer.main.get_command(cli.app).commands.items()
    }


def choices(**keys):
    """What an experiment offers in place of the unknown word "?" in these keys."""
    try:
        nearplane.Experiment(**PLAIN | keys)
    except ValueError as error:
        return re.search(r"'\?'.*choose from: (.*)", str(error))[1].split(", ")
    raise AssertionError(f"{keys} was accepted")


def file_keys():
    found = {"experiment": choices(**{"?": 0}), "stop": choices(stop={"?": 0})}
    found["estimator"] = choices(estimator="?")
    for table in TABLES:
        for name in choices(**{table: "?"}):
            found[f"{table} {name}"] = choices(**{table: {"name": name, "?": 0}})
    for name in choices(code={"name": "golden", "shaping": "?"}):
        shaping = {"name": name, "?": 0}
        found[f"shaping {name}"] = choices(code={"name": "golden", "shaping": shaping})
    return found


def small(**keys):
    return nearplane.Experiment(**PLAIN | {"stop": {"max_trials": 64}} | keys)


def csv_columns():
    def header(table):
        with tempfile.TemporaryDirectory() as folder:
            table.save(path := Path(folder, "table.csv"))
            return path.read_text().split("\n")[0].split(",")

    found = {name: header(nearplane.simulate(small(**keys))) for name, keys in EXPERIMENTS.items()}
    return found | {"dmt": header(nearplane.dmt(small(), gains=[0]))}


def status_bits():
    return {flag.name: flag.value for flag in nearplane.Status}


PARTS = [python_names, attributes, commands, file_keys, csv_columns, status_bits]

if __name__ == "__main__":
    blocks = []
    for part in PARTS:
        lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part().items()]
        blocks.append(f'"{part.__name__}": {{\n' + ",\n".join(lines) + "\n}")
    record = Path(__file__).with_name(f"interface-{sys.argv[1]}.json")
    record.write_text("{" + ",\n".join(blocks) + "}\n")
