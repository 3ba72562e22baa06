"""Behaviour that needs a process of its own: the environment, imports and Ctrl-C."""

import os
import signal
import subprocess
import sys
import time

import pytest

from nearplane import _core


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )


@pytest.mark.parametrize("name", _core.available_targets())
def test_the_environment_forces_an_instruction_set(name):
    ran = python(
        "import nearplane; print(nearplane.instruction_set())", NEARPLANE_SIMD=name.upper()
    )
    assert ran.stdout.strip() == name


def test_an_unknown_instruction_set_is_refused():
    assert "this CPU can run: baseline" in python("import nearplane", NEARPLANE_SIMD="mmx").stderr


def test_importing_loads_only_numpy():
    loaded = python("import nearplane, sys; print(*sys.modules)").stdout.split()
    assert "nearplane._core" in loaded
    assert not {"numpy.random", "scipy", "pydantic", "matplotlib", "typer", "rich", "h5py"} & set(
        loaded
    )


ENDLESS = """
import numpy as np, nearplane
random = np.random.default_rng(0)
h = random.standard_normal(({count}, {n}, {n}, 2)).view(complex)[..., 0]
y = random.standard_normal(({count}, {n})) * 5
try:
    print("started", flush=True)
    while True:
        nearplane.detect(y, h, {noise_var}, "256qam", nearplane.Decoder({decoder}), threads=2)
except KeyboardInterrupt:
    print("interrupted", flush=True)
"""


@pytest.mark.parametrize(
    "job",
    [
        {"count": 1, "n": 40, "noise_var": 1, "decoder": "'ml', max_nodes=10**15"},
        {"count": 64, "n": 40, "noise_var": 1, "decoder": "'regularized', max_nodes=10**15"},
        {"count": 64, "n": 256, "noise_var": 0, "decoder": "'lr-zf', delta=1"},
    ],
)
def test_ctrl_c_ends_a_long_call(job):
    command = [sys.executable, "-c", ENDLESS.format(**job)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "started\n"
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=5)[0] == "interrupted\n"
        finally:
            process.kill()
