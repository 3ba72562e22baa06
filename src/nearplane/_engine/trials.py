"""The two steps of a simulated trial that would cost more than decoding it, if left to NumPy."""

import math

import numpy as np
from numpy.typing import NDArray

from nearplane._base.arrays import Array, is_complex
from nearplane._engine import _core

_STREAMS = _core.NORMAL_STREAMS


def standard_normals(random: np.random.Generator, *shape: int) -> NDArray[np.float32]:
    """Several times faster than NumPy's, with tails that reach probabilities of 1e-13."""
    size = math.prod(shape)
    state = random.bit_generator.random_raw(2 * _STREAMS).view(np.uint32).reshape(4, _STREAMS)
    blocks = np.empty((-(-size // (2 * _STREAMS)), 2 * _STREAMS), np.float32)
    _core.fill_normals(state, blocks)
    return blocks.reshape(-1)[:size].reshape(shape)


def add_product(y: Array, h: Array, x: Array) -> None:
    """``y += h @ x`` for contiguous ``(count, blocks, ., .)`` of one precision."""
    if is_complex(y):
        _core.add_products(*(part.reshape(-1, *part.shape[2:]) for part in (h, x, y)))
    else:
        y += h @ x
