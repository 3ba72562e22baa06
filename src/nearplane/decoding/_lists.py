"""Lists of candidates for the codebooks that only Python can judge: shaped ones, above all."""

import numpy as np

from nearplane._arrays import Array
from nearplane._status import Status
from nearplane.decoding._call import call_core
from nearplane.decoding._decoder import Decoder
from nearplane.decoding._detection import Detection
from nearplane.decoding._metric import Metric, bounded_prior, with_priors
from nearplane.decoding._plan import Plan
from nearplane.decoding._problem import Index, Problem


def exhaust(found: Detection, problem: Problem, wanted: Array) -> None:
    """Tries every codeword on the vectors of a mask."""
    book = problem.code.list_coordinates()[None]
    bits = problem.code._codebook.to_bits(book) if problem.soft else None
    for chosen, part in problem.parts(wanted, book.shape[1]):
        costs = Metric(part)(book)
        found._coordinates[None][chosen] = book[0, _judge(found, chosen, part, costs, bits)]
        found.status[None][chosen] = 0
        found.nodes[None][chosen] += book.size


def judge_list(
    found: Detection, problem: Problem, wanted: Array, decoder: Decoder, plan: Plan
) -> None:
    """Decides among the core's list and the answer already found, for the vectors of a mask."""
    code, codebook = problem.code, problem.code._codebook
    flips = (code.num_bits or 0) + 1 if problem.soft else 0
    for chosen, part in problem.parts(wanted, 1 + plan.list_size + flips):
        listed = np.empty((len(part.y), plan.list_size, code.dimension), np.int32)
        call_core(part, plan, candidates=listed)
        listed = np.concatenate([found._coordinates[None][chosen][:, None], listed], axis=1)
        inside, metric = codebook.clip(listed), Metric(part)
        costs, bits, rows = metric(inside), None, np.arange(len(listed))
        outside = (inside != listed).any(axis=-1) & (not codebook.wraps)
        if part.soft:
            bits = codebook.to_bits(inside)
            around = _neighbours(part, bits[rows, with_priors(part, costs, bits).argmin(axis=-1)])
            more = codebook.from_bits(around)
            inside, bits = np.hstack([inside, more]), np.hstack([bits, around])
            costs = np.hstack([costs, metric(more)])
        elif decoder.boundary == "error":
            costs[outside] = np.inf
        best = _judge(found, chosen, part, costs, bits)
        decided = np.isfinite(costs[rows, best])
        kept = tuple(axis[decided] for axis in chosen)
        found._coordinates[None][kept] = inside[rows, best][decided]
        found.status[None][kept] &= int(Status.BUDGET_HIT | Status.SINGULAR)


def _neighbours(part: Problem, bits: Array) -> Array:
    """The bits with each strong prior obeyed, and then with each one flipped in turn."""
    assert part.soft
    if part.prior is not None:
        bits = np.where(abs(part.prior) > min(part.soft.clip, 20), part.prior < 0, bits)
    return np.asarray(bits[:, None] ^ np.eye(bits.shape[-1] + 1, bits.shape[-1], dtype=np.uint8))


def _judge(
    found: Detection, chosen: Index, part: Problem, costs: Array, bits: Array | None
) -> Array:
    """Returns the best candidate of each vector, and writes max-log LLRs if there are bits."""
    if bits is None or part.soft is None or found._llr is None:
        return np.asarray(costs.argmin(axis=-1))
    costs, clip, prior = with_priors(part, costs, bits), part.soft.clip, bounded_prior(part)
    llr = np.empty((len(costs), bits.shape[-1]))
    for k in range(bits.shape[-1]):
        one = bits[..., k] > 0
        llr[:, k] = np.where(one, costs, np.inf).min(-1) - np.where(one, np.inf, costs).min(-1)
    blind = found.status[None][chosen] & int(Status.SINGULAR) != 0
    llr[blind] = 0 if prior is None else prior[blind]
    found._llr[None][chosen] = llr.clip(-clip, clip)
    if found._extrinsic is not None and prior is not None:
        found._extrinsic[None][chosen] = (llr - prior).clip(-clip, clip)
    return np.asarray(costs.argmin(axis=-1))
