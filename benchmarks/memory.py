"""Memory that nearplane.detect needs beyond its inputs and outputs, for ten million vectors."""

import resource
import subprocess
import sys

import numpy as np
from workloads import WORKLOADS, publish

import nearplane

COUNT = 10_000_000
CASES = ("lr-mmse-sic", "fresh"), ("ml", "fresh"), ("lr-mmse-sic", "shared"), ("lord", "fresh")


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def in_own_process(script: str, *arguments: str) -> str:
    """What a script prints. A process's peak memory never falls, so each figure needs a new one."""
    return subprocess.check_output([sys.executable, script, *arguments], text=True).strip()


def measure(decoder: str, channel: str) -> None:
    y, h, noise_var, _ = WORKLOADS[0].draw(1000)
    y, h = np.tile(y, (COUNT // 1000, 1)), np.tile(h, (COUNT // 1000, 1, 1))
    if channel == "shared":
        y, h = y.reshape(-1, 20, 4), h[::20, None]
    before = peak_megabytes()
    found = nearplane.detect(y, h, noise_var, "16qam", decoder=decoder, soft=decoder == "lord")
    cost = found.nodes if decoder == "ml" else found.iterations  # the other is never written
    written = (found.llr,) if decoder == "lord" else (found.symbols, cost)
    outputs = sum(array.nbytes for array in (*written, found.status)) / 1e6
    print(f"{peak_megabytes() - before - outputs:.0f} MB")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(*sys.argv[1:])
    else:
        rows = [[f"`{a}`, {b} channels", in_own_process(__file__, a, b)] for a, b in CASES]
        publish("memory", ["Ten million 4×4 vectors", "Beyond inputs and outputs"], rows)
