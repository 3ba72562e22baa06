"""What a protocol gives the simulator."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import NamedTuple, Self

from nearplane._arrays import Array
from nearplane.channels import Channel, Knowledge, Noise
from nearplane.codes import Code
from nearplane.decoding import Decoder, Detection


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


class Link(ABC):
    """A protocol at one point. A trial is a pure function of its message and its normals."""

    fading_shape: tuple[int, int]  # the nt and blocks that the channel is drawn for
    noise_normals: int
    # Further columns of the results, each the ratio of two sums: tallies, or "trials".
    ratios: Mapping[str, tuple[str, str]] = {}

    def __init__(self, setting: Setting) -> None:
        self.setting, self.code = setting, setting.code

    @property
    def fading_normals(self) -> int:
        return self.setting.channel.num_normals(*self.fading_shape)

    def gains(self, fading: Array) -> Array:
        """``(count, blocks, nr, nt)``, as the channel gives them."""
        return self.setting.channel.matrices(fading, *self.fading_shape)

    @property
    def rate(self) -> float:
        """Bits for each physical channel use."""
        return self.code.rate

    @abstractmethod
    def transmit(self, sent: Array, fading: Array, noise: Array) -> Callable[[Decoder], Outcome]:
        """Sends coordinates ``(count, n)``, in the precision of the normals ``(count, ...)``.

        The result finishes those same trials under any decoder.
        """
