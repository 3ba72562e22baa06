"""Imports point one way."""

import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "src" / "nearplane"
LAYERS = [
    "files",
    "lattice",
    "codes",
    "decoding",
    "channels",
    "protocols",
    "theory",
    "simulation",
    "reports",
    "interop",
    "cli",
]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_uses_only_those_before_it(layer):
    text = "".join(path.read_text("utf-8") for path in (SOURCE / layer).rglob("*.py"))
    imports = re.findall(r"^ *from nearplane(?:\.(\w+)\S*)? import (.*)", text, re.MULTILINE)
    used = {name for package, names in imports for name in (package or names).split(", ")}
    assert imports
    assert not used & set(LAYERS[LAYERS.index(layer) + 1 :])
