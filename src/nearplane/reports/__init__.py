"""Tables and figures."""

from nearplane.reports._curves import plot

__all__ = ["plot"]
