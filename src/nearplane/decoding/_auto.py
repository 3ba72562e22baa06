"""What ``auto`` does for the vectors whose exact search ran out of nodes."""

from collections.abc import Callable

import numpy as np

from nearplane._base.arrays import Array
from nearplane._engine.status import Status
from nearplane.decoding._decoder import MAX_SURVIVORS, Decoder
from nearplane.decoding._detection import Detection
from nearplane.decoding._metric import Metric, bounded_prior, with_priors
from nearplane.decoding._problem import LARGEST_LLR, Problem, Soft

Run = Callable[[Problem, Decoder], Detection]
_LARGE = 40  # real dimensions
_BENEFIT_OF_DOUBT = 2.0  # in nats


def survivors(usual: int, effort: float) -> int:
    return min(max(round(usual * effort), 1), MAX_SURVIVORS)


def _ep(usual: int, effort: float, damping: float | None = None) -> Decoder:
    return Decoder("ep", iterations=min(max(round(usual * effort**0.5), 6), 40), damping=damping)


def finish_hard(found: Detection, problem: Problem, effort: float, run: Run) -> None:
    """Keeps the nearest of several decoders' codewords.

    With the LR-aided one among them, the result is never further from y than the paper's decoder,
    so it keeps the full diversity. In a large system nearly every vector comes here, so the dearer
    decoders run only where the best codeword so far leaves more than the noise would explain.
    """
    on_lattice = problem.code._codebook.on_lattice
    always = [_ep(7, effort), Decoder("lr-mmse-sic" if on_lattice else "mmse-sic")]
    # K-best stops paying in the largest systems, where EP is close to ML.
    n = problem.code.dimension
    paths = 1024 if n <= _LARGE else round(128 * min(1, 64 / n) ** 2)
    in_doubt = [Decoder("kbest", k=survivors(paths, effort)), _ep(16, effort, damping=0.7)]
    in_doubt += [Decoder("lr-kbest", k=survivors(min(paths // 8, 32), effort))] * on_lattice
    coordinates = found._coordinates[None]
    for chosen, part in problem.parts(found.flagged(Status.BUDGET_HIT), 3):
        metric, others = Metric(part), [run(part, decoder) for decoder in always]
        best, cost = _nearest(metric, slice(None), coordinates[chosen], others)
        explained = metric.degrees + 1.5 * metric.degrees**0.5
        rows = np.flatnonzero((cost > explained) | (n <= _LARGE))
        if len(rows):
            few = part.select(cost.shape, (rows,))
            best[rows], _ = _nearest(metric, rows, best[rows], [run(few, d) for d in in_doubt])
        coordinates[chosen] = best
        found.iterations[None][chosen] = others[-1].iterations


def _nearest(
    metric: Metric, rows: Array | slice, so_far: Array, others: list[Detection]
) -> tuple[Array, Array]:
    listed = np.stack([so_far, *(other._coordinates for other in others)], axis=1)
    costs = metric(listed, rows)
    return listed[np.arange(len(listed)), costs.argmin(axis=-1)], costs.min(axis=-1)


def finish_soft(found: Detection, problem: Problem, effort: float, run: Run) -> None:
    """Takes the LLRs of the decoder with the best codeword, as far as another bears them out.

    A search that was cut short says little of the bits that it did not reach. A list, too, is sure
    of whatever it has no counter-example to, and EP is sure of its own mistakes.
    """
    assert problem.soft
    clip = problem.soft.clip
    decoders = [Decoder("kbest", k=survivors(64, effort)), _ep(10, effort)]
    decoders += [Decoder("lr-kbest", k=survivors(8, effort))] * problem.code._codebook.on_lattice
    for chosen, part in problem.parts(found.flagged(Status.BUDGET_HIT), len(decoders)):
        part = part._replace(soft=Soft(part.prior, LARGEST_LLR))
        results = [run(part, decoder) for decoder in decoders]
        costs = Metric(part)(np.stack([result._coordinates for result in results], axis=1))
        costs = with_priors(part, costs, np.stack([result.bits for result in results], axis=1))
        extrinsic, rows = np.stack([r.extrinsic for r in results], axis=1), np.arange(len(costs))
        leader = costs.argmin(axis=-1)
        other = np.where(leader == 1, 0, 1)
        lead = costs[rows, other] - costs[rows, leader]
        sign = np.sign(extrinsic[rows, leader])
        limit = np.maximum(extrinsic[rows, other] * sign, 0) + _BENEFIT_OF_DOUBT + lead[:, None] / 2
        merged = sign * np.minimum(abs(extrinsic[rows, leader]), limit)
        prior = bounded_prior(part)
        posterior = merged if prior is None else merged + prior
        found.extrinsic[None][chosen] = merged.clip(-clip, clip)
        found.llr[None][chosen] = posterior.clip(-clip, clip)
        bits = (posterior < 0).astype(np.uint8)
        found._coordinates[None][chosen] = problem.code._codebook.from_bits(bits)
