"""How many threads a call may use."""

import os

from nearplane._base.checks import whole_number

_MAX_THREADS = 1024


def thread_count(threads: int | None, argument: str = "threads") -> int:
    """The caller's choice, or else every core that this process may use."""
    if threads is not None:
        return whole_number(threads, argument, 1, _MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
