"""Lists of candidates for the codebooks that only Python can judge: shaped ones, above all."""

import numpy as np

from nearplane._base.arrays import Array
from nearplane._engine.status import Status
from nearplane.decoding._call import call_core
from nearplane.decoding._decoder import Decoder
from nearplane.decoding._detection import Detection
from nearplane.decoding._metric import Metric, bounded_prior, with_priors
from nearplane.decoding._plan import Plan
from nearplane.decoding._problem import Index, Problem

_KEPT_FLAGS = int(Status.BUDGET_HIT | Status.SINGULAR)


class _Tally:
    """The best codeword met and, for LLRs, the least cost met with each value of each bit."""

    def __init__(self, part: Problem) -> None:
        count, code = len(part.y), part.code
        self._part, self._metric, self._rows = part, Metric(part), np.arange(count)
        self.cost = np.full(count, np.inf)
        self.best = np.zeros((count, code.dimension), np.int64)
        self._least = np.full((2, count, code.num_bits or 0), np.inf)

    def offer(self, codewords: Array, bits: Array | None, barred: Array | None = None) -> Array:
        """Takes in ``(count or 1, k, dimension)``. Returns the place of each new best, or -1."""
        costs = self._metric(codewords)
        if barred is not None:
            costs[barred] = np.inf
        if bits is not None:
            costs = with_priors(self._part, costs, bits)
            for value, bit in np.ndindex(2, bits.shape[-1]):
                least = np.where(bits[..., bit] == value, costs, np.inf).min(axis=-1)
                self._least[value, :, bit] = np.minimum(self._least[value, :, bit], least)
        place = costs.argmin(axis=-1)
        better = np.flatnonzero(costs[self._rows, place] < self.cost)
        self.cost[better] = costs[better, place[better]]
        self.best[better] = codewords[better % len(codewords), place[better]]
        return np.where(np.isin(self._rows, better), place, -1)

    def offer_neighbours(self) -> None:
        """What the priors say, and then single flips of the best for as long as they improve it."""
        codebook, prior, count = self._part.code._codebook, self._part.prior, self._least.shape[-1]
        if prior is not None:
            told = (prior < 0).astype(np.uint8)[:, None]
            self.offer(codebook.from_bits(told), told)
        for _ in range(count + 1):
            flips = codebook.to_bits(self.best)[:, None] ^ np.eye(count, dtype=np.uint8)
            if (self.offer(codebook.from_bits(flips), flips) < 0).all():
                break

    def write_llrs(self, found: Detection, chosen: Index) -> None:
        assert self._part.soft
        clip, prior = self._part.soft.clip, bounded_prior(self._part)
        known = np.zeros(self._least.shape[1:]) if prior is None else prior
        blind = found.status[None][chosen][:, None] & int(Status.SINGULAR) != 0
        llr = np.where(blind, known, self._least[1] - self._least[0])
        found.extrinsic[None][chosen] = (llr - known).clip(-clip, clip)
        found.llr[None][chosen] = llr.clip(-clip, clip)


def exhaust(found: Detection, problem: Problem, wanted: Array) -> None:
    """Tries every codeword on the vectors of a mask."""
    book = problem.code.list_coordinates()[None]
    bits = problem.code._codebook.to_bits(book) if problem.soft else None
    for chosen, part in problem.parts(wanted, book.shape[1]):
        tally = _Tally(part)
        tally.offer(book, bits)
        found._coordinates[None][chosen], found.status[None][chosen] = tally.best, 0
        found.nodes[None][chosen] += book.size
        if part.soft:
            tally.write_llrs(found, chosen)


def judge_list(
    found: Detection, problem: Problem, wanted: Array, decoder: Decoder, plan: Plan
) -> None:
    """Decides among the core's list and the answer already found, for the vectors of a mask."""
    code, codebook = problem.code, problem.code._codebook
    for chosen, part in problem.parts(wanted, max(1 + plan.list_size, code.num_bits or 0)):
        listed = np.empty((len(part.y), plan.list_size, code.dimension), np.int32)
        found.nodes[None][chosen] += call_core(part, plan, candidates=listed)[0].nodes
        listed = np.concatenate([listed, found._coordinates[None][chosen][:, None]], axis=1)
        inside, tally = codebook.clip(listed), _Tally(part)
        outside = (inside != listed).any(axis=-1) & (not codebook.wraps)
        outside[:, -1] |= found.status[None][chosen] & int(Status.OUTSIDE_CODEBOOK) != 0
        bits = codebook.to_bits(inside) if part.soft else None
        place = tally.offer(inside, bits, outside if decoder.boundary == "error" else None)
        if part.soft:
            tally.offer_neighbours()
            tally.write_llrs(found, chosen)
        decided = np.flatnonzero(place >= 0)
        kept = tuple(axis[decided] for axis in chosen)
        found._coordinates[None][kept] = tally.best[decided]
        # Several points may clip to the winner. It was moved only if none of them is the winner.
        same = (inside[decided] == inside[decided, place[decided], None]).all(axis=-1)
        moved = ~(same & ~outside[decided]).any(axis=-1) * np.uint8(Status.OUTSIDE_CODEBOOK)
        found.status[None][kept] = found.status[None][kept] & _KEPT_FLAGS | moved
