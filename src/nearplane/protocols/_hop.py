"""Codewords through known matrices to one receiver: the step that every protocol is made of."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from nearplane._base.arrays import Array
from nearplane._engine.trials import add_product
from nearplane.codes import Code
from nearplane.codes._arranged import entry_powers
from nearplane.decoding import Decoder, Detection, decode
from nearplane.protocols._link import Setting


class Reception(NamedTuple):
    """All that a receiver has."""

    code: Code
    y: Array  # (count, blocks, nr, slots)
    h: Array  # (count, blocks, nr, nt)
    noise_var: float | None
    noise_cov: Array | None

    def decode(self, decoder: Decoder) -> Detection:
        count, _, nr, _ = self.h.shape
        y = self.y.reshape(count, *self.code._y_item(nr))
        h = self.h.reshape(count, *self.code._h_item(nr))
        return decode(y, h, self.noise_var, self.code, decoder, threads=1, noise_cov=self.noise_cov)


def log_det(h: Array, snr: float) -> Array:
    """log₂ det(I + snr h hᴴ) for each matrix."""
    if min(h.shape[-2:]) == 1:
        return np.asarray(np.log2(1 + snr * np.sum(abs(h) ** 2, axis=(-2, -1), dtype=float)))
    # Through QR, as the Gram matrix would lose a deep fade at a high SNR.
    tall = h if h.shape[-2] >= h.shape[-1] else h.mT
    floor = np.broadcast_to(np.eye(tall.shape[-1]), (*tall.shape[:-2], *tall.shape[-1:] * 2))
    r = np.linalg.qr(np.concatenate([tall * snr**0.5, floor], axis=-2), mode="r")
    return np.asarray(2 * np.log2(abs(np.diagonal(r, axis1=-2, axis2=-1))).sum(axis=-1))


class Hop:
    """Adds the setting's noise, and gives the receiver the setting's knowledge of the channel."""

    def __init__(self, setting: Setting, code: Code, nr: int, real: bool = False) -> None:
        self._setting, self.code, self._real = setting, code, real
        _, blocks, nt, slots = code._matrices.shape
        self._y_shape = (blocks, nr, slots)
        self._entry_power = float(entry_powers(code).mean())
        # In the plain real model a whole codeword, of energy T, lands on each sample.
        self._slot_energy = code.channel_uses if code._is_plain_real else 1.0
        self._noise_var = self._slot_energy / setting.snr
        self._covariance = setting.noise.covariance(nr)
        self._data_normals = setting.noise.num_normals(blocks * nr * slots, real)
        self.noise_normals = self._data_normals
        if setting.knowledge:
            rows = blocks * nr
            self.noise_normals += setting.knowledge._num_normals(rows, nt, setting.noise, real)

    def codewords(self, coordinates: Array, precision: DTypeLike) -> Array:
        """``(count, blocks, nt, slots)``."""
        x = self.code._codewords(coordinates, precision)
        typed = x if self._real else x.astype(np.result_type(x, 1j), copy=False)
        return typed.reshape(len(x), *self.code._matrices.shape[1:])

    def noise(self, normals: Array) -> Array:
        """``(count, blocks, nr, slots)``."""
        w = self._setting.noise.samples(normals[:, : self._data_normals], self._y_shape, self._real)
        w *= self._noise_var**0.5
        return w

    def receive(self, x: Array, h: Array, normals: Array, noise: Array | None = None) -> Reception:
        """Sends x through h. ``noise`` takes the place of the hop's own, and is overwritten."""
        y = self.noise(normals) if noise is None else noise
        h = np.ascontiguousarray(h, y.dtype)
        add_product(y, h, x)

        doubt, setting = 0.0, self._setting
        if setting.knowledge:
            rest = normals[:, self._data_normals :]
            h, error_variance = setting.knowledge._estimate(h, rest, setting.noise, 1 / setting.snr)
            doubt = error_variance * self._slot_energy
        if self._covariance is None:
            return Reception(self.code, y, h, self._noise_var + doubt, None)
        covariance = self._noise_var * self._covariance + doubt * np.eye(len(self._covariance))
        return Reception(self.code, y, h, None, covariance)

    def information(self, h: Array) -> Array:
        """Bits in a codeword for white Gaussian input of the code's power, if h is known."""
        if self._covariance is not None:
            h = np.linalg.inv(np.linalg.cholesky(self._covariance)) @ h
        real_input = self.code._is_plain_real
        if real_input and not self._real:
            h = np.concatenate([h.real, h.imag], axis=-2) * 2**0.5
        each_slot = log_det(h, self._entry_power / self._noise_var).sum(axis=-1)
        return np.asarray(each_slot * self._y_shape[-1] / (2 if real_input else 1))
