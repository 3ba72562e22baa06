"""The Python side of the compiled core: what it is told, and where it runs."""

import os
from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nearplane import _core
from nearplane._arrays import Array
from nearplane._checks import whole_number

MAX_DIMENSION = 512
MAX_LABELLED_LEVELS = 256  # of a coordinate whose LLRs the core works out
_MAX_THREADS = 1024


class Region(NamedTuple):
    """A codebook that is no box; see native/plan.hpp."""

    form: NDArray[np.float64]
    radius2: float
    mean2: float
    cell_basis: NDArray[np.float64] | None = None
    to_cell: NDArray[np.float64] | None = None

    def with_unit_diagonal(self) -> "Region":
        """The same region, with its form scaled as the regulariser's shape is."""
        unit = float(np.mean(np.diag(self.form)))
        form = np.ascontiguousarray(self.form / unit)
        return self._replace(form=form, radius2=self.radius2 / unit, mean2=self.mean2 / unit)


class Table(NamedTuple):
    """A constellation given point by point; see native/plan.hpp."""

    points: NDArray[np.float64]
    coordinates: NDArray[np.float64]


class Labels(NamedTuple):
    """Where the bits of each symbol are; see native/plan.hpp."""

    first: list[int]
    place: list[int]
    sign: float


class Extras(NamedTuple):
    """The further arrays of ``Call.decode_symbols``."""

    llr_clip: float = 0.0
    prior: Array | None = None
    llr: Array | None = None
    extrinsic: Array | None = None
    candidates: NDArray[np.int32] | None = None  # (..., list_size, dimension)


class Spec(NamedTuple):
    """The fields of native/plan.hpp, which explains them."""

    generator: NDArray[np.complex128]  # (size, blocks, antennas, slots)
    gaussian: bool
    gain: float
    centre: NDArray[np.float64]
    top: NDArray[np.float64] | None
    peak_energy: float
    mean_energy: float
    y_axes: int
    h_axes: int
    noise_share: float
    sort: bool
    reduction: _core.Reduction
    search: _core.Search
    delta: float = 0.75
    max_iterations: float = -1.0
    max_condition: float = 0.0
    max_nodes: int = 0
    penalty_weight: float = 0.0
    penalty_shape: NDArray[np.complex128] | None = None
    penalty_root: NDArray[np.complex128] | None = None
    penalty_least_eigenvalue: float = 1.0
    penalty_most: float = 1e24
    list_size: int = 0
    rounds: int = 0
    damping: float = 0.0
    unbias: bool = False
    clip: bool = False
    declare_on: int = 0
    pinned: int = 0
    moves: NDArray[np.complex128] | None = None
    region: Region | None = None
    table: Table | None = None
    labels: Labels | None = None


def check_dimension(dimension: int, what: str) -> None:
    if dimension > MAX_DIMENSION:
        raise ValueError(
            f"{what} has {dimension} real dimensions; the limit is {MAX_DIMENSION} "
            f"({MAX_DIMENSION // 2} complex symbols)"
        )


def thread_count(threads: int | None, argument: str = "threads") -> int:
    """The caller's choice, or else every core that this process may use."""
    if threads is not None:
        return whole_number(threads, argument, 1, _MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class CalledOff(Exception):
    """The work that this thread was doing is no longer wanted."""


# Only the main thread hears Ctrl-C. Another sets this to a test of whether it should give up.
called_off: ContextVar[Callable[[], bool]] = ContextVar("called_off", default=lambda: False)


def check_called_off() -> None:
    """The core calls this every 50 ms."""
    if called_off.get()():
        raise CalledOff


def instruction_set() -> str:
    """The instruction set in use: ``"baseline"``, ``"avx2"`` or ``"avx512"``.

    It is the widest that the CPU has, unless the environment variable ``NEARPLANE_SIMD`` names
    another before the import.

    >>> instruction_set() in ("baseline", "avx2", "avx512")
    True
    """
    return _core.active_target()


def _obey_environment() -> None:
    wanted = os.environ.get("NEARPLANE_SIMD", "")
    name = wanted.strip().lower().replace("-", "")
    if name in ("", "auto"):
        return
    if name not in _core.available_targets():
        choices = ", ".join(_core.available_targets())
        raise ValueError(f"NEARPLANE_SIMD is {wanted!r}; this CPU can run: {choices}")
    _core.use_target(name)


_obey_environment()
