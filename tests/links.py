"""Random transmissions for tests."""

from typing import NamedTuple

import numpy as np
import pytest

import nearplane
from nearplane.codes._interface import structure
from nearplane.decoding._decoder import BUILT_IN
from tests.oracles import gaussian

ALL_DECODERS = list(BUILT_IN)
UNREGULARIZED = ["naive", "lr-zf", "lr-zf-sic", "zf", "zf-sic"]
LATTICE_FREE = ["auto", "ml", "kbest", "ep", "zf", "mmse", "zf-sic", "mmse-sic"]
ROBUST = [name for name in ALL_DECODERS if name not in UNREGULARIZED]


def is_for_lord(code):
    """Whether each coordinate is PAM, centred and with bit labels, and there are 64 at most."""
    codebook = structure(code).codebook
    is_pam = codebook.labels() is not None and codebook.top is not None
    return is_pam and np.array_equal(2 * code.centre, codebook.top) and code.dimension <= 64


def takes(decoder, code):
    if decoder == "lord":
        return is_for_lord(code)
    return decoder in LATTICE_FREE or structure(code).codebook.on_lattice


def pairs(codes):
    """Parameters for every decoder with each of these codes that it takes."""
    cases = [(decoder, code) for code in codes for decoder in ALL_DECODERS if takes(decoder, code)]
    return pytest.mark.parametrize(("decoder", "code"), cases, ids=str)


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
