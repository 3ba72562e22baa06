"""The plain link: one codeword through one channel."""

from collections.abc import Callable

import numpy as np

from nearplane._arrays import Array, is_complex
from nearplane.decoding import Decoder
from nearplane.protocols._hop import Hop
from nearplane.protocols._link import Link, Outcome, Setting


class DirectLink(Link):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.fading_shape = self.code.nt, self.code._matrices.shape[1]
        example = self.gains(np.ones((1, self.fading_normals)))
        real = self.code._is_plain_real and not is_complex(example)
        self._hop = Hop(setting, self.code, example.shape[-2], real)
        self.noise_normals = self._hop.noise_normals

    def transmit(self, sent: Array, fading: Array, noise: Array) -> Callable[[Decoder], Outcome]:
        reception = self._hop.receive(sent, self.gains(fading), noise)
        return lambda decoder: Outcome.of(reception.decode(decoder))
