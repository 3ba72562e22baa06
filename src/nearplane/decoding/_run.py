"""Takes a problem down the route that its code and decoder need."""

import numpy as np

from nearplane._base.arrays import Array
from nearplane._engine.plans import Search
from nearplane._engine.status import Status
from nearplane.codes._codebooks.base import MAX_LISTED_ENTRIES
from nearplane.decoding._auto import finish_hard, finish_soft, survivors
from nearplane.decoding._call import apply_boundary, call_core
from nearplane.decoding._decoder import Decoder
from nearplane.decoding._detection import Detection
from nearplane.decoding._inputs import refuse_invalid
from nearplane.decoding._lists import exhaust, judge_list
from nearplane.decoding._plan import Plan, make_plan, node_budget
from nearplane.decoding._problem import Problem

_BUDGET_HIT = int(Status.BUDGET_HIT)


def run(problem: Problem, decoder: Decoder, records: Array | None = None) -> Detection:
    """Decodes; from ``records``, if the channel has been prepared."""
    plan = make_plan(problem.code, decoder, problem.is_real, problem.soft is not None)
    if plan.writes_list:
        found = _by_list(problem, decoder, plan)
    else:
        found = _by_core(problem, decoder, plan, records)
    if problem.prior is not None and (blind := found.flagged(Status.SINGULAR)).any():
        told = (found.llr[blind] < 0).astype(np.uint8)
        found._coordinates[blind] = problem.code._codebook.from_bits(told)
    return found


def _by_core(problem: Problem, decoder: Decoder, plan: Plan, records: Array | None) -> Detection:
    found, flags = call_core(problem, plan, records)
    if not plan.bounded:
        apply_boundary(found, decoder)
    if flags & _BUDGET_HIT and plan.exhaustible:
        exhaust(found, problem, found.flagged(Status.BUDGET_HIT))
    elif flags & _BUDGET_HIT and decoder.name == "auto":
        (finish_soft if problem.soft else finish_hard)(found, problem, decoder.effort or 1, run)
    return found


def _by_list(problem: Problem, decoder: Decoder, plan: Plan) -> Detection:
    """A hard decision comes first, which also finds the invalid input."""
    code, search = problem.code, decoder._recipe.search
    first = _first_path(decoder) if search is Search.kbest else decoder
    y = np.broadcast_to(problem.y, problem.batch() + code._y_item(problem.channel.nr))
    found = run(problem._replace(y=y, soft=None), first)
    if problem.soft:
        _start_llrs(found, problem)
    valid = ~found.flagged(Status.INVALID_INPUT)
    if search is not Search.ml:
        judge_list(found, problem, valid, decoder, plan)
    elif code.size * code.dimension <= min(
        MAX_LISTED_ENTRIES, 4 * node_budget(code, decoder, True)
    ):
        exhaust(found, problem, valid)
    else:
        wide = Decoder(
            "lr-kbest", k=survivors(256 if decoder.name == "ml" else 64, decoder.effort or 1)
        )
        judge_list(found, problem, valid, wide, make_plan(code, wide, problem.is_real, True))
        declared = Status.DECLARED_ERROR if decoder.on_timeout == "error" else 0
        found.status[valid] |= int(Status.BUDGET_HIT | declared)
    return found


def _first_path(decoder: Decoder) -> Decoder:
    """K-best with a single path."""
    options = {name: value for name, value in decoder._options.items() if name != "k"}
    return Decoder("lr-mmse-sic", **{"reduction": decoder._basis, **options})  # type: ignore[arg-type]


def _start_llrs(found: Detection, problem: Problem) -> None:
    """As for a vector of which nothing is known."""
    assert problem.soft
    prior, clip = problem.soft
    found._make_room_for_llrs(prior is not None)
    found.llr[...] = found.extrinsic[...] = 0
    if prior is None:
        return
    unknown = np.broadcast_to(np.isnan(prior).any(axis=-1), found.status.shape)
    if unknown.any() and problem.how.stop_on_invalid:
        refuse_invalid(problem.items(), found.status.shape)
    found.status[unknown] = Status.INVALID_INPUT
    found.llr[...] = np.nan_to_num(prior).clip(-clip, clip)
