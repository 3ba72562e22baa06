"""What the simulator adds to the bare decoder, how it scales, and its memory."""

import subprocess
import sys
import tempfile
from functools import partial

from detection import detect
from memory import peak_megabytes
from workloads import WORKLOADS, best_times, machine

import nearplane

WORKLOAD, DECODER = WORKLOADS[0], "lr-mmse-sic"
BARE_COUNT, TRIALS = 200_000, 30_000_000


def simulate(trials: int, workers: int) -> None:
    """All that a user waits for, the store and the figure included."""
    experiment = nearplane.Experiment(
        snr_db=WORKLOAD.snr_db,
        decoders=DECODER,
        code=nearplane.codes.vblast(WORKLOAD.nt, WORKLOAD.constellation),
        channel=nearplane.channels.Rayleigh(WORKLOAD.nr),
        stop={"errors": trials, "max_trials": trials},
    )
    with tempfile.TemporaryDirectory() as out:
        nearplane.simulate(experiment, out, workers=workers)


def main() -> None:
    decode = partial(detect, WORKLOAD.draw(BARE_COUNT), WORKLOAD.constellation, DECODER)
    times = best_times(
        {
            "bare": lambda: [decode().size for _ in range(TRIALS // BARE_COUNT)],
            "one": partial(simulate, TRIALS, 1),
            "two": partial(simulate, TRIALS, 2),
        },
        rounds=3,
    )
    bare, one, two = (TRIALS / seconds for seconds in times.values())
    print(f"{machine()}\n\n| {WORKLOAD}, `{DECODER}` | |\n|---|---|")
    print(f"| Bare decoder, one thread | {bare / 1e6:.1f} million a second |")
    print(f"| Simulation, one worker | {one / 1e6:.1f} million: {one / bare:.2f}× the decoder |")
    print(
        f"| Simulation, two workers | {two / 1e6:.1f} million: {two / one:.2f}× one |", flush=True
    )
    for trials in (10**7, 10**8):  # a process each, since the peak never falls
        subprocess.run([sys.executable, __file__, str(trials)], check=True)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        simulate(int(sys.argv[1]), 2)
        print(f"| Peak memory, {int(sys.argv[1]):,} trials | {peak_megabytes():.0f} MB |")
    else:
        main()
