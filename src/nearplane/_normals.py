"""Standard normals from the core."""

import math

import numpy as np
from numpy.typing import NDArray

from nearplane import _core

_STREAMS = 16


def standard_normals(random: np.random.Generator, *shape: int) -> NDArray[np.float32]:
    """Several times faster than NumPy's, with tails that reach probabilities of 1e-13."""
    size = math.prod(shape)
    state = random.bit_generator.random_raw(2 * _STREAMS).view(np.uint32).reshape(4, _STREAMS)
    blocks = np.empty((-(-size // (2 * _STREAMS)), 2 * _STREAMS), np.float32)
    _core.fill_normals(state, blocks)
    return blocks.reshape(-1)[:size].reshape(shape)
