"""Random numbers that depend only on the seed, the point and the chunk."""

import math

import numpy as np
from numpy.typing import NDArray

from nearplane import _core

_STREAMS = 16


def generator(seed: int, snr_db: float, chunk: int) -> np.random.Generator:
    point = int(np.float64(snr_db).view(np.uint64))
    # Words of a fixed number, or different keys could run together into the same one.
    key = (*divmod(point, 1 << 32), *divmod(chunk, 1 << 32))
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


def standard_normals(random: np.random.Generator, *shape: int) -> NDArray[np.float32]:
    """Several times faster than NumPy's, with tails that reach probabilities of 1e-13."""
    size = math.prod(shape)
    state = random.bit_generator.random_raw(2 * _STREAMS).view(np.uint32).reshape(4, _STREAMS)
    blocks = np.empty((-(-size // (2 * _STREAMS)), 2 * _STREAMS), np.float32)
    _core.fill_normals(state, blocks)
    return blocks.reshape(-1)[:size].reshape(shape)
