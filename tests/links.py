"""Random transmissions for tests."""

from typing import NamedTuple

import numpy as np

import nearplane
from nearplane.decoding._decoder import BUILT_IN
from tests.oracles import gaussian

ALL_DECODERS = list(BUILT_IN)
UNREGULARIZED = ["naive", "lr-zf", "lr-zf-sic", "zf", "zf-sic"]
LATTICE_FREE = ["auto", "ml", "kbest", "ep", "zf", "mmse", "zf-sic", "mmse-sic"]
ROBUST = [name for name in ALL_DECODERS if name not in UNREGULARIZED]


class Sent(NamedTuple):
    y: np.ndarray
    h: np.ndarray
    bits: np.ndarray


def send(random, code, h, noise_var, dtype=complex):
    """Codewords of ``code`` through channels h (..., nr, nt)."""
    bits = random.integers(2, size=(*h.shape[:-2], code.num_bits), dtype=np.uint8)
    h = h.astype(dtype)
    clean = h @ code.encode(bits)
    return Sent(
        (clean + np.sqrt(noise_var) * gaussian(random, *clean.shape)).astype(dtype), h, bits
    )


def send_symbols(random, constellation, h, noise_var, dtype=complex):
    """What ``detect`` expects: unit-energy symbols, and y without a time axis."""
    points = nearplane.codes.constellation(constellation)
    size = (*h.shape[:-2], h.shape[-1] * points.bits_per_symbol)
    bits = random.integers(2, size=size, dtype=np.uint8)
    h = h.astype(dtype)
    clean = (h @ points.modulate(bits)[..., None])[..., 0]
    return Sent(
        (clean + np.sqrt(noise_var) * gaussian(random, *clean.shape)).astype(dtype), h, bits
    )
