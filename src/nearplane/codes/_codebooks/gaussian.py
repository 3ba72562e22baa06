"""Draws lattice points with a Gaussian profile and a known probability (Klein's sampler)."""

from __future__ import annotations

import numpy as np

from nearplane._base.arrays import Array

# A narrow Gaussian is sampled from a table of the integers around its mean, a wide one by rounding.
_WIDE = 3.0


def _narrow(random: np.random.Generator, mean: Array, width: float) -> tuple[Array, Array, float]:
    steps = np.arange(-np.ceil(7 * width), np.ceil(7 * width) + 1)
    candidates = np.rint(mean)[:, None] + steps
    exponents = -((candidates - mean[:, None]) ** 2) / (2 * width**2)
    largest = exponents.max(axis=-1)
    sums = np.cumsum(np.exp(exponents - largest[:, None]), axis=-1)
    place = (sums < random.random((len(mean), 1)) * sums[:, -1:]).sum(axis=-1)
    most = np.log(np.exp(-(steps**2) / (2 * width**2)).sum())
    return candidates[:, 0] + place, np.log(sums[:, -1]) + largest, float(most)


def _wide(random: np.random.Generator, mean: Array, width: float) -> tuple[Array, Array, float]:
    z = np.rint(random.normal(mean, width))
    nodes, weights = np.polynomial.legendre.leggauss(5)
    t = nodes / 2
    cell = np.exp(-(2 * (z - mean)[:, None] * t + t**2) / (2 * width**2)) @ weights / 2
    flat = np.log(width * np.sqrt(2 * np.pi))
    return z, flat - np.log(cell), float(flat + 1 / (24 * width**2))


def draw(
    random: np.random.Generator, triangle: Array, centre: Array, variance: float, count: int
) -> tuple[Array, Array, float]:
    """Points z, their log weights, and a bound on those.

    The probability of z is ``exp(−‖triangle (z − centre)‖² / (2 variance) − log weight)``.
    """
    z = np.zeros((count, len(centre)))
    log_weights, bound = np.zeros(count), 0.0
    for k in reversed(range(len(centre))):
        later = (z[:, k + 1 :] - centre[k + 1 :]) @ triangle[k, k + 1 :]
        width = variance**0.5 / triangle[k, k]
        sampler = _wide if width > _WIDE else _narrow
        z[:, k], log_weight, most = sampler(random, centre[k] - later / triangle[k, k], width)
        log_weights += log_weight
        bound += most
    return z.astype(np.int64), log_weights, bound
