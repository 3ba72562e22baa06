"""Random numbers that depend only on the seed, the point and the chunk."""

import numpy as np


def generator(seed: int, point: float, chunk: int) -> np.random.Generator:
    bits = int(np.float64(point).view(np.uint64))
    # Words of a fixed number, or different keys could run together into the same one.
    key = (*divmod(bits, 1 << 32), *divmod(chunk, 1 << 32))
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))
