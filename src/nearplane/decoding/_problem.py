"""One call's checked arguments, and parts of its batch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nearplane._base.arrays import Array, as_floats, broadcast_batches, is_complex, is_single
from nearplane._base.checks import one_of, real_number, true_or_false
from nearplane._engine.threads import thread_count
from nearplane.codes import Code
from nearplane.decoding._inputs import ChannelState, received_batch, take

DEFAULT_LLR_CLIP = 20.0
LARGEST_LLR = 1e20  # stands for no clipping
_PART_ENTRIES = 1 << 21  # handled at a time in Python, so that memory stays flat

Index = tuple[Array, ...]


class Settings(NamedTuple):
    threads: int
    stop_on_invalid: bool


def settings(threads: int | None, on_invalid: str) -> Settings:
    stop = on_invalid == "raise" or one_of(on_invalid, "on_invalid", ("raise", "flag")) == "raise"
    return Settings(thread_count(threads), stop)


class Soft(NamedTuple):
    prior: Array | None
    clip: float


def soft_request(soft: bool, prior: ArrayLike | None, llr_clip: float, code: Code) -> Soft | None:
    if soft is False or not true_or_false(soft, "soft"):
        if prior is not None:
            raise ValueError("prior needs soft=True")
        return None
    bits, clip = code._require_bits(), min(real_number(llr_clip, "llr_clip", 0), LARGEST_LLR)
    if prior is None:
        return Soft(None, clip)
    llrs = as_floats(prior, "prior")
    if is_complex(llrs) or llrs.shape[-1:] != (bits,):
        raise ValueError(
            f"prior is {llrs.dtype} of shape {llrs.shape}; {code} needs real LLRs (..., {bits})"
        )
    return Soft(llrs, clip)


class Problem(NamedTuple):
    y: Array
    channel: ChannelState
    code: Code
    how: Settings
    soft: Soft | None = None

    @property
    def prior(self) -> Array | None:
        return self.soft.prior if self.soft else None

    @property
    def is_real(self) -> bool:
        """Whether the noise is real."""
        return self.code._is_real and self.channel.is_real and not is_complex(self.y)

    @property
    def is_single(self) -> bool:
        return is_single(self.y) and is_single(self.channel.h)

    def batch(self) -> tuple[int, ...]:
        batch = self.channel.batch(received_batch(self.y, self.channel.h.shape, self.code))
        if self.prior is None:
            return batch
        return broadcast_batches(**{"y with h": batch, "prior": self.prior.shape[:-1]})

    def items(self) -> dict[str, tuple[Array, int]]:
        """Each array by its argument's name, with the number of axes of one item."""
        prior = {} if self.prior is None else {"prior": (self.prior, 1)}
        return {"y": (self.y, len(self.code.shape)), **self.channel.items(), **prior}

    def select(self, batch: tuple[int, ...], chosen: Index) -> "Problem":
        soft = self.soft
        if soft and soft.prior is not None:
            soft = soft._replace(prior=take(soft.prior, 1, batch, chosen))
        y = take(self.y, len(self.code.shape), batch, chosen)
        return self._replace(y=y, channel=self.channel.select(batch, chosen), soft=soft)

    def parts(self, wanted: Array, candidates: int) -> Iterator[tuple[Index, "Problem"]]:
        """The vectors of a mask over the batch, a few at a time, with room for so many candidates.

        Each part has one batch axis. Its index is into ``array[None]``, so that it also serves a
        batch of no axes.
        """
        code, nr, batch = self.code, self.channel.nr, (1, *wanted.shape)
        _, blocks, nt, slots = code._matrices.shape
        each = max(code.dimension, code.num_bits or 0, blocks * max(nr, nt) * slots)
        step = max(1, _PART_ENTRIES // max(nr * max(nr, blocks * nt), each * candidates))
        entries = np.flatnonzero(wanted)
        for start in range(0, len(entries), step):
            chosen = np.unravel_index(entries[start : start + step], batch)
            yield chosen, self.select(batch, chosen)
