"""Plain Monte Carlo, in chunks on a grid that depends on nothing but the size of a trial."""

import math
from collections.abc import Sequence

import numpy as np

from nearplane.decoding import Decoder
from nearplane.protocols._link import Link
from nearplane.simulation._counts import Cell, Counts, count
from nearplane.simulation._random import generator, standard_normals
from nearplane.simulation._settings import Stop

_SMALLEST_CHUNK = 64
_CHUNK_ENTRIES = 1 << 19  # numbers in the largest chunk, which then stays near the cache
_SINGLE_UP_TO_DB = 60  # rounding to single precision is then 80 dB below the noise


class MonteCarlo:
    """Samples one point. A position is a number of trials."""

    def __init__(self, link: Link, seed: int, stop: Stop) -> None:
        self.link, self._seed, self._stop = link, seed, stop
        entries = link.fading_normals + link.noise_normals + link.code.dimension
        self._largest = 1 << max(0, (_CHUNK_ENTRIES // entries).bit_length() - 1)
        self.limit = stop.max_trials

    def _chunk(self, position: int) -> range:
        """Chunks grow with the work done, so that no stop is overshot by over an eighth."""
        eighth = 1 << max(0, position.bit_length() - 4)
        size = min(max(eighth, _SMALLEST_CHUNK), self._largest)
        start = position - position % size
        return range(start, start + size)

    def chunk_end(self, position: int) -> int:
        return min(self._chunk(position).stop, self.limit)

    def finished(self, cell: Cell) -> bool:
        # A chunk that a lower max_trials cut short is completed, as in a run that never had it.
        whole = self._chunk(cell.position).start == cell.position
        return cell.position >= self.limit or (whole and cell["errors"] >= self._stop.errors)

    def likely_end(self, cell: Cell) -> int:
        """Where a cell will finish, going by its errors so far."""
        needed = (cell.position + 1) * self._stop.errors / (cell["errors"] + 1)
        return min(max(math.ceil(needed), cell.position + 1), self.limit)

    def run(self, start: int, end: int, decoders: Sequence[Decoder]) -> list[Counts]:
        """The counts of each decoder on trials ``start`` to ``end``, which lie in one chunk."""
        link, chunk = self.link, self._chunk(start)
        random = generator(self._seed, link.setting.snr_db, chunk.start)
        part = slice(start - chunk.start, end - chunk.start)
        precision = np.float32 if link.setting.snr_db <= _SINGLE_UP_TO_DB else np.float64
        fading, noise = (
            standard_normals(random, len(chunk), size)[part].astype(precision, copy=False)
            for size in (link.fading_normals, link.noise_normals)
        )
        sent = link.code._codebook.sample(random, len(chunk))[part]
        receive = link.transmit(sent, fading, noise)
        return [count(link.code, sent, receive(decoder)) for decoder in decoders]
