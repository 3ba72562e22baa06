"""Codewords through known matrices to one receiver: the step that every protocol is made of."""

from typing import NamedTuple

import numpy as np

from nearplane import _core
from nearplane._arrays import Array, is_complex
from nearplane.codes import Code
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


def add_product(y: Array, h: Array, x: Array) -> None:
    """``y += h @ x`` for contiguous ``(count, blocks, ., .)`` of one precision."""
    if is_complex(y):
        _core.add_products(*(part.reshape(-1, *part.shape[2:]) for part in (h, x, y)))
    else:
        y += h @ x


class Hop:
    """Adds the setting's noise, and gives the receiver the setting's knowledge of the channel."""

    def __init__(self, setting: Setting, code: Code, nr: int, real: bool = False) -> None:
        self._setting, self._code, self._real = setting, code, real
        _, blocks, nt, slots = code._matrices.shape
        self._y_shape = (blocks, nr, slots)
        # In the plain real model a whole codeword, of energy T, lands on each sample.
        self._slot_energy = code.channel_uses / (blocks * slots) if code._is_plain_real else 1.0
        self._noise_var = self._slot_energy / setting.snr
        self._covariance = setting.noise.covariance(nr)
        self._data_normals = self.noise_normals = setting.noise.num_normals(
            blocks * nr * slots, real
        )
        if setting.knowledge:
            self.noise_normals += setting.knowledge._num_normals(
                blocks * nr, nt, setting.noise, real
            )

    def receive(self, sent: Array, h: Array, normals: Array) -> Reception:
        """Sends the codewords with these coordinates through ``(count, blocks, nr, nt)``."""
        noise, knowledge = self._setting.noise, self._setting.knowledge
        y = noise.samples(normals[:, : self._data_normals], self._y_shape, self._real)
        y *= self._noise_var**0.5
        h = np.ascontiguousarray(h, y.dtype)
        x = self._code._codewords(sent, normals.dtype).astype(y.dtype, copy=False)
        add_product(y, h, x.reshape(len(x), *self._code._matrices.shape[1:]))

        doubt = 0.0
        if knowledge:
            rest = normals[:, self._data_normals :]
            h, error_variance = knowledge._estimate(h, rest, noise, 1 / self._setting.snr)
            doubt = error_variance * self._slot_energy
        if self._covariance is None:
            return Reception(self._code, y, h, self._noise_var + doubt, None)
        covariance = self._noise_var * self._covariance + doubt * np.eye(len(self._covariance))
        return Reception(self._code, y, h, None, covariance)
