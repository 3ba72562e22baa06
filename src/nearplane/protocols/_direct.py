"""The plain link: one codeword through one channel."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nearplane._arrays import Array
from nearplane.channels import Channel
from nearplane.channels._fading import complex_normals
from nearplane.codes import Code
from nearplane.decoding import Decoder, Detection, decode


class Outcome(NamedTuple):
    sent: Array  # integer coordinates
    found: Detection


class DirectLink(NamedTuple):
    code: Code
    channel: Channel
    snr_db: float

    def run(
        self, random: np.random.Generator, count: int, decoders: Sequence[Decoder]
    ) -> Iterator[Outcome]:
        """The same ``count`` trials under each decoder."""
        code, noise_var = self.code, 10 ** (-self.snr_db / 10)
        sent = code._codebook.sample(random, count)
        blocks = code._matrices.shape[1]
        normals = random.standard_normal((count * blocks, self.channel.num_normals(code.nt)))
        h = self.channel.matrices(normals, code.nt).reshape(count, blocks, -1, code.nt)
        y = h @ code._codewords(sent).reshape(count, blocks, code.nt, -1)
        nr = h.shape[-2]
        h, y = h.reshape(count, *code._h_item(nr)), y.reshape(count, *code._y_item(nr))
        noise = complex_normals(random.standard_normal((count, 2 * y[0].size)), *y.shape[1:])
        y += noise_var**0.5 * noise
        for decoder in decoders:
            yield Outcome(sent, decode(y, h, noise_var, code, decoder))
