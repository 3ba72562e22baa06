"""What an estimator provides for one point."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from nearplane._base.arrays import Array
from nearplane._engine.trials import standard_normals
from nearplane.decoding import Decoder
from nearplane.protocols._link import Link
from nearplane.simulation._configuration.settings import Stop
from nearplane.simulation._estimators.counts import Cell, Counts, count

_CHUNK_ENTRIES = 1 << 21  # numbers in the largest chunk: enough that threads seldom meet in Python
_SINGLE_UP_TO_DB = 60  # rounding to single precision is then 80 dB below the noise


class Sampler(ABC):
    """Work is a row of chunks, and a position is a place in that row.

    Where a decoder is None, it is the channel's outage that is counted.
    """

    # Whether a cell that has met its stop rule would still meet it with more counts.
    stays_finished: bool

    def __init__(self, link: Link, seed: int, stop: Stop) -> None:
        self.link, self._seed, self._stop = link, seed, stop
        entries = (
            link.fading_normals + link.noise_normals + link.code.dimension + link.extra_entries
        )
        self._largest = 1 << max(0, (_CHUNK_ENTRIES // entries).bit_length() - 1)

    @abstractmethod
    def chunk_end(self, position: int) -> int: ...

    @abstractmethod
    def finished(self, cell: Cell) -> bool: ...

    @abstractmethod
    def likely_end(self, cell: Cell) -> int:
        """Where a cell will finish, going by its counts so far. Beyond where it is."""

    @abstractmethod
    def run(self, start: int, end: int, decoders: Sequence[Decoder | None]) -> list[Counts]:
        """The counts of each decoder between two positions in one chunk."""

    def _plain_trials(
        self,
        random: np.random.Generator,
        size: int,
        decoders: Sequence[Decoder | None],
        part: slice = slice(None),
    ) -> list[Counts]:
        """Draws ``size`` trials, and counts a part of them under each decoder."""
        link = self.link
        precision = np.float32 if link.setting.snr_db <= _SINGLE_UP_TO_DB else np.float64

        def normals(each: int) -> Array:
            return standard_normals(random, size, each)[part].astype(precision, copy=False)

        fading = normals(link.fading_normals)
        if any(decoders):
            noise, sent = (
                normals(link.noise_normals),
                link.code._codebook.sample(random, size)[part],
            )
            receive = link.transmit(sent, fading, noise)
        return [
            count(link.code, sent, receive(decoder))
            if decoder
            else {"trials": len(fading), "errors": int(link.outage(fading).sum())}
            for decoder in decoders
        ]
