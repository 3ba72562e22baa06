"""Runs a checked problem through the core, once."""

import numpy as np

from nearplane._base.arrays import Array
from nearplane._engine import plans
from nearplane._engine.plans import Extras
from nearplane._engine.status import Status
from nearplane.decoding._decoder import Decoder
from nearplane.decoding._detection import Detection
from nearplane.decoding._inputs import ChannelState, refuse_invalid
from nearplane.decoding._plan import Plan
from nearplane.decoding._problem import Problem, Settings

_INVALID = int(Status.INVALID_INPUT)
_CHUNK_ENTRIES = 1 << 18


def prepare_records(channel: ChannelState, plan: Plan, how: Settings) -> Array:
    """The factored and reduced channels, in the core's own layout."""
    batch = channel.batch()
    records = np.empty((*batch, plan.native.factorization_size(channel.nr)))
    call = plans.Call(plan.native, channel.nr, *how)
    if call.prepare(*channel[:3], records) & _INVALID and how.stop_on_invalid:
        refuse_invalid(channel.items(), batch)
    return records


def call_core(
    problem: Problem, plan: Plan, records: Array | None = None, candidates: Array | None = None
) -> tuple[Detection, int]:
    """The core's answer, and the union of its flags. It fills ``candidates`` if they are given."""
    y, channel, code, how, soft = problem
    batch, single = problem.batch(), problem.is_single
    found = Detection(code, batch, plan.coordinate_type, single, how.threads)
    call, single = plans.Call(plan.native, channel.nr, *how), single and plan.allows_single
    if plan.by_symbols:
        extras = Extras(candidates=candidates)
        if soft and candidates is None:
            found._make_room_for_llrs(soft.prior is not None)
            extras = Extras(soft.clip, soft.prior, found._llr, found._extrinsic)
        flags = call.decode_symbols(y, *channel[:3], single, found._outputs, extras)
    elif records is None:
        flags = call.decode(y, *channel[:3], single, found._outputs)
    else:
        flags = call.decode_prepared(y, records, single, found._outputs)
    if flags & _INVALID and how.stop_on_invalid:
        refuse_invalid(problem.items(), batch)
    return found, flags


def apply_boundary(found: Detection, decoder: Decoder) -> None:
    """The boundary rule for a codebook that is no box, which the core leaves to us."""
    codebook, n = found._code._codebook, found._code.dimension
    coordinates, status = found._coordinates.reshape(-1, n), found.status.reshape(-1)
    is_ml = decoder._recipe.search is plans.Search.ml
    found._inside = decoder.boundary == "clip" or codebook.wraps or is_ml
    flag = Status.OUTSIDE_CODEBOOK | (0 if found._inside else Status.DECLARED_ERROR)
    step = _CHUNK_ENTRIES // n
    for start in range(0, len(status), step):
        points, flags = coordinates[start : start + step], status[start : start + step]
        inside = codebook.clip(points)
        if not codebook.wraps:
            flags[(inside != points).any(axis=-1) & (flags & _INVALID == 0)] |= int(flag)
        if found._inside:
            points[:] = inside
