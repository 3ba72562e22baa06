"""What a protocol gives the simulator."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import NamedTuple, Self

import numpy as np

from nearplane._base.arrays import Array
from nearplane.channels import Channel, ColouredNoise, Knowledge, Noise
from nearplane.channels._model import Model
from nearplane.codes import Code
from nearplane.decoding import Decoder, Detection, Status


class Setting(NamedTuple):
    """One point of an experiment."""

    code: Code
    channel: Channel
    noise: Noise
    knowledge: Knowledge | None
    snr_db: float

    @property
    def snr(self) -> float:
        return float(10 ** (self.snr_db / 10))

    def require_plain_receiver(self, who: object) -> None:
        if self.knowledge or isinstance(self.noise, ColouredNoise):
            raise ValueError(
                f"{who} needs perfect channel knowledge, and noise that is not coloured"
            )


class Outcome(NamedTuple):
    """What the destination made of each trial, and what that cost."""

    coordinates: Array
    status: Array
    iterations: Array
    nodes: Array
    tallies: Mapping[str, Array] = {}  # further numbers for each trial, to be summed

    @classmethod
    def of(cls, found: Detection) -> Self:
        return cls(*found._outputs)

    @property
    def timeouts(self) -> int:
        return int(np.count_nonzero(self.status & int(Status.BUDGET_HIT)))

    def wrong(self, sent: Array) -> Array:
        """Which trials are codeword errors."""
        wrong = (self.status & int(Status.DECLARED_ERROR)) != 0
        # Errors are few, so this beats a reduction along the short axis.
        wrong[np.flatnonzero(self.coordinates != sent) // sent.shape[-1]] = True
        return np.asarray(wrong)


class Ratio(NamedTuple):
    """A column of the results, from the sums of two tallies. "trials" is also one."""

    above: str
    below: str = "trials"
    factor: float = 1.0


class Link(ABC):
    """A protocol at one point. A trial is a pure function of its message and its normals."""

    fading_shape: tuple[int, int]  # the nt and blocks that the channel is drawn for
    noise_normals: int
    extra_entries = 0  # numbers that a trial needs beyond its normals, where they are many
    ratios: Mapping[str, Ratio] = {}

    def __init__(self, protocol: "Protocol", setting: Setting) -> None:
        self.setting, self.code = setting, setting.code
        self.channel_uses = protocol._channel_uses(setting.code, setting.channel)
        self.rate = self.code._codebook.log2_size / self.channel_uses

    @property
    def fading_normals(self) -> int:
        return self.setting.channel.num_normals(*self.fading_shape)

    @property
    def null(self) -> Array | None:
        return self.setting.channel._null(*self.fading_shape)

    def gains(self, fading: Array) -> Array:
        """``(count, blocks, nr, nt)``, as the channel gives them."""
        return self.setting.channel.matrices(fading, *self.fading_shape)

    @abstractmethod
    def transmit(self, sent: Array, fading: Array, noise: Array) -> Callable[[Decoder], Outcome]:
        """Sends coordinates ``(count, n)``, in the precision of the normals ``(count, ...)``.

        The result finishes those same trials under any decoder.
        """

    @abstractmethod
    def information(self, fading: Array) -> Array:
        """The bits that each trial's channel could carry to the destination, for one codeword."""

    def outage(self, fading: Array) -> Array:
        return np.asarray(self.information(fading) < self.code._codebook.log2_size)


class Protocol(Model, ABC):
    """How codewords get from the source to the destination."""

    @abstractmethod
    def _channel_uses(self, code: Code, channel: Channel) -> int:
        """Those that the rate and multiplexing gain refer to. Refuses a code that does not fit."""

    @abstractmethod
    def _link(self, setting: Setting) -> Link: ...
