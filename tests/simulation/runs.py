"""Small experiments, and the command line in a process of its own."""

import sqlite3
import subprocess
import sys
import time
import tomllib
from contextlib import closing

import numpy as np

import nearplane

FILE = """\
seed = 3
snr_db = [8, 14]
decoders = ["ml", "lr-mmse", { name = "naive", boundary = "error" }]

[code]
name = "golden"
constellation = "4qam"

[channel]
name = "rayleigh"
nr = 2

[stop]
errors = 60
max_trials = 5_000
"""


def long_file(trials):
    return FILE.replace("errors = 60", "errors = 1e9").replace("5_000", str(trials))


def small(**changes):
    return nearplane.Experiment(**tomllib.loads(FILE)).replace(**changes)


def write(folder, text):
    path = folder / "experiment.toml"
    path.write_text(text)
    return path


def assert_same(results, expected):
    assert list(results) == list(expected)
    for name, column in expected.items():
        np.testing.assert_array_equal(results[name], column, name)


def start(*arguments, **options):
    command = [sys.executable, "-m", "nearplane", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **pipes, **options)


def stored_trials(folder):
    if not (folder / "results.sqlite").exists():
        return 0
    with closing(sqlite3.connect(folder / "results.sqlite", timeout=30)) as store:
        if not store.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            return 0
        return store.execute("SELECT total(position) FROM cells").fetchone()[0]


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.01)
