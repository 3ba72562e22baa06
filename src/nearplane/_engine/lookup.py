"""Coordinates to symbols or bits, by table."""

import numpy as np
from numpy.typing import NDArray

from nearplane._engine import _core


def look_up(table: NDArray[np.uint8], places: NDArray[np.uint8], threads: int) -> NDArray[np.uint8]:
    """``table[places[:, 0], places[:, -1]]``, without NumPy's widening of each index to 64 bits."""
    rows = np.empty((len(places), table.shape[-1]), np.uint8)
    _core.lookup(places, table, rows, threads)
    return rows
