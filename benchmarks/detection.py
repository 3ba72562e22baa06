"""Speed of nearplane.detect beside batched NumPy LMMSE: one thread, the same data, one run."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits
from workloads import WORKLOADS, Array, Vectors, best_times, machine, vector_error_rate

import nearplane

DECODERS = ("mmse", "lr-mmse", "lr-mmse-sic", "ml", "auto")


def numpy_lmmse(vectors: Vectors, constellation: str, chunk: int) -> Array:
    """A batched solve, then slicing, in chunks that fit the cache."""
    points = nearplane.codes.constellation(constellation).points
    top = int(len(points) ** 0.5) - 1
    step = float(2 * points.real.max() / top)
    ridge = (vectors.noise_var * np.eye(vectors.h.shape[-1])).astype(vectors.h.dtype)
    found = np.empty(vectors.sent.shape, vectors.h.dtype)
    for start in range(0, len(found), chunk):
        part = slice(start, start + chunk)
        adjoint = vectors.h[part].conj().swapaxes(-1, -2)
        estimate = np.linalg.solve(
            adjoint @ vectors.h[part] + ridge, adjoint @ vectors.y[part, :, None]
        )
        levels = np.rint(estimate.view(estimate.real.dtype) / step + top / 2).clip(0, top)
        found[part] = ((levels - top / 2) * step).view(found.dtype)[..., 0]
    return found


def detect(vectors: Vectors, constellation: str, decoder: str) -> Array:
    y, h, noise_var, _ = vectors
    return nearplane.detect(y, h, noise_var, constellation, decoder=decoder, threads=1).symbols


def main() -> None:
    print(f"{machine()}\nCells: thousand vectors a second / times NumPy / vector errors in %\n")
    print(f"| Workload | NumPy LMMSE | {' | '.join(f'`{name}`' for name in DECODERS)} |")
    print("|---" * (len(DECODERS) + 2) + "|")
    for workload in WORKLOADS:
        count = 3_200_000 // workload.nt**2
        single, double = (workload.draw(count, dtype) for dtype in (np.complex64, np.complex128))
        peers = {
            f"numpy {vectors.h.dtype} {chunk}": partial(
                numpy_lmmse, vectors, workload.constellation, chunk
            )
            for vectors in (single, double)
            for chunk in (256, 4096)
        }
        ours = {name: partial(detect, single, workload.constellation, name) for name in DECODERS}
        times = best_times(peers | ours)
        peer = min(peers, key=times.__getitem__)
        cells = [
            f"{count / times[name] / 1e3:,.0f} / {times[peer] / times[name]:.1f}× / "
            f"{100 * vector_error_rate((peers | ours)[name](), single.sent):.2f}"
            for name in (peer, *DECODERS)
        ]
        print(f"| {workload} | {' | '.join(cells)} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
