"""The ML metric in NumPy, for the few vectors that the core's search could not finish."""

import numpy as np

from nearplane._arrays import Array
from nearplane.codes import Code
from nearplane.decoding._inputs import ChannelState


def distances(y: Array, channel: ChannelState, code: Code, codewords: Array) -> Array:
    """``(count, k)`` for ``count`` vectors and codewords ``(count or 1, k, *code.shape)``.

    Each row is exact up to a factor that depends only on that vector's input.
    """
    count, blocks = len(y), code._matrices.shape[1]
    unit = np.maximum(_peak(y), _peak(channel.h))
    h = channel.h.reshape(count, blocks, channel.nr, code.nt) / unit
    y = y.reshape(count, blocks, channel.nr, -1) / unit
    if channel.coloured:
        covariance = channel.noise[:, None] / _peak(channel.noise)
        noiseless = ~covariance.any(axis=(-2, -1), keepdims=True)
        root = np.linalg.cholesky(covariance + noiseless * np.eye(channel.nr))
        h, y = np.linalg.solve(root, h), np.linalg.solve(root, y)
    sent = codewords.reshape(*codewords.shape[:2], blocks, code.nt, -1)
    residual = np.einsum("nbrt,nkbts->nkbrs", h, sent, optimize=True) - y[:, None]
    return np.asarray((abs(residual) ** 2).sum(axis=(2, 3, 4)))


def _peak(items: Array) -> Array:
    largest = abs(items).reshape(len(items), 1, 1, -1).max(axis=-1, keepdims=True).astype(float)
    return np.asarray(np.maximum(largest, 1e-300))
