"""Stops work in threads other than the main one, which alone hears Ctrl-C."""

from collections.abc import Callable
from contextvars import ContextVar


class Cancelled(Exception):
    """The work that this thread was doing is no longer wanted."""


# A worker thread sets this to a function that says whether it should give up.
cancelled: ContextVar[Callable[[], bool]] = ContextVar("cancelled", default=lambda: False)


def check_cancelled() -> None:
    """The core calls this every 50 ms."""
    if cancelled.get()():
        raise Cancelled
