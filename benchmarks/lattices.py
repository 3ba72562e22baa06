"""Speed of nearplane.lattice beside fpylll: one thread, the same integer lattices, one run.

fpylll gets the fastest of its routes, and its matrices are converted outside the clock.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from fpylll import CVP, GSO, LLL, Enumeration, EnumerationError, IntegerMatrix
from threadpoolctl import threadpool_limits
from workloads import Array, best_times, machine

from nearplane import lattice

SCALE = 1 << 12  # Gaussian entries, rounded to integers for fpylll's sake
Problem = tuple[IntegerMatrix, list[int]]


def reduced_gso(matrix: IntegerMatrix, delta: float) -> GSO.Mat:
    gso = GSO.Mat(matrix, float_type="double")
    LLL.Reduction(gso, delta=delta)()
    return gso


def fast_lll(matrix: IntegerMatrix, _: list[int]) -> None:
    LLL.reduction(matrix, delta=0.75, method="fast", float_type="double")


def closest_by_enumeration(matrix: IntegerMatrix, target: list[int]) -> tuple[int, ...]:
    gso, n = reduced_gso(matrix, 0.99), matrix.nrows
    radius2 = sum(gso.r()) / 4
    try:
        found = Enumeration(gso).enumerate(0, n, radius2, 0, target=gso.from_canonical(target))
    except EnumerationError:
        return matrix.multiply_left(gso.babai(target))
    return matrix.multiply_left([round(z) for z in found[0][1]])


def closest_by_cvp(matrix: IntegerMatrix, target: list[int]) -> tuple[int, ...]:
    return CVP.closest_vector(LLL.reduction(matrix), target)


def peer_time(
    route: Callable[..., object], int_type: str, bases: Array, targets: Array
) -> tuple[float, list[object]]:
    """Seconds for one problem, best of three, and the answers."""
    best = np.inf
    for _ in range(3):
        problems: list[Problem] = [
            (IntegerMatrix.from_matrix(basis.T.tolist(), int_type=int_type), target.tolist())
            for basis, target in zip(bases, targets, strict=True)
        ]
        start = time.perf_counter()
        answers = [route(*problem) for problem in problems]
        best = min(best, time.perf_counter() - start)
    return best / len(bases), answers


def main() -> None:
    print(f"{machine()}\nCells: problems a second\n")
    print("| Dimension | fpylll LLL | `reduce` | Ratio | fpylll closest | `closest` | Ratio |")
    print("|---" * 7 + "|")
    random = np.random.default_rng(1)
    for n, count in ((8, 4096), (16, 1024), (32, 128)):
        bases = np.rint(SCALE * random.standard_normal((count, n, n))).astype(np.int64)
        anywhere = bases @ random.uniform(-4, 4, (count, n, 1))
        targets = np.rint(anywhere[..., 0]).astype(np.int64)
        floats = bases.astype(float), targets.astype(float)
        ours = best_times(
            {
                "lll": partial(lattice.reduce, floats[0], threads=1),
                "closest": partial(lattice.closest, *floats, threads=1),
            }
        )
        lll_routes = (fast_lll, lambda matrix, _: reduced_gso(matrix, 0.75))
        lll = min(peer_time(route, "long", bases, targets)[0] for route in lll_routes)
        closest, points = min(
            peer_time(closest_by_enumeration, "long", bases, targets),
            peer_time(closest_by_cvp, "mpz", bases, targets),
        )
        distance2 = ((np.array(points) - targets) ** 2).sum(axis=-1)
        if not np.array_equal(distance2, lattice.closest(*floats).distance2):
            raise SystemExit(f"fpylll and nearplane disagree at dimension {n}")
        cells = [
            f"{1 / peer:,.0f} | {count / own:,.0f} | {peer * count / own:.1f}×"
            for peer, own in ((lll, ours["lll"]), (closest, ours["closest"]))
        ]
        print(f"| {n} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
