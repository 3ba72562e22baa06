"""The plain link: one codeword through one channel."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nearplane._base.arrays import Array, is_complex
from nearplane.channels import ISI, Channel
from nearplane.codes import Code
from nearplane.decoding import Decoder
from nearplane.protocols._hop import Hop
from nearplane.protocols._link import Link, Outcome, Protocol, Setting


@dataclass(frozen=True, eq=False, repr=False)
class Direct(Protocol):
    """The source sends each codeword once; the default."""

    def _channel_uses(self, code: Code, channel: Channel) -> int:
        return code.channel_uses + (len(channel._powers) - 1 if isinstance(channel, ISI) else 0)

    def _link(self, setting: Setting) -> Link:
        return DirectLink(self, setting)


class DirectLink(Link):
    def __init__(self, protocol: Protocol, setting: Setting) -> None:
        super().__init__(protocol, setting)
        self.fading_shape = self.code.nt, self.code._matrices.shape[1]
        carried = self.code
        if isinstance(setting.channel, ISI):
            setting.require_plain_receiver(setting.channel)
            carried, slots = setting.channel._serial(self.code), self.code.shape[1]
            self.extra_entries = 2 * setting.channel.nr * self.channel_uses * slots * self.code.nt
            if self.extra_entries > 1 << 24:
                raise ValueError(
                    f"{setting.channel} with {self.code} is over the limit of 2²³ entries"
                )
        example = self.matrices(np.ones((1, self.fading_normals)))
        real = self.code._is_plain_real and not is_complex(example)
        self.hop = Hop(setting, carried, example.shape[-2], real)
        self.noise_normals = self.hop.noise_normals

    def matrices(self, fading: Array) -> Array:
        """The equivalent channel."""
        channel, gains = self.setting.channel, self.gains(fading)
        if isinstance(channel, ISI):
            return channel._convolution(gains, self.code.shape[1])[:, None]
        return gains

    def transmit(self, sent: Array, fading: Array, noise: Array) -> Callable[[Decoder], Outcome]:
        x = self.hop.codewords(sent, noise.dtype)
        reception = self.hop.receive(x, self.matrices(fading), noise)
        return lambda decoder: Outcome.of(reception.decode(decoder))

    def information(self, fading: Array) -> Array:
        return self.hop.information(self.matrices(fading))
