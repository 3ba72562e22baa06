"""Runs checked arrays through the core."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nearplane import _core
from nearplane._arrays import Array, is_complex, is_single
from nearplane._checks import one_of
from nearplane._native import thread_count
from nearplane._status import Status
from nearplane.codes import Code
from nearplane.decoding._decoder import Decoder, as_decoder
from nearplane.decoding._detection import Detection
from nearplane.decoding._inputs import ChannelState, received_batch, refuse_invalid, take
from nearplane.decoding._metric import distances
from nearplane.decoding._plan import Plan, make_plan

_INVALID, _BUDGET_HIT = int(Status.INVALID_INPUT), int(Status.BUDGET_HIT)
_CHUNK_ENTRIES = 1 << 18  # handled at a time in Python, so that memory stays flat


class Settings(NamedTuple):
    threads: int
    stop_on_invalid: bool


def settings(threads: int | None, on_invalid: str) -> Settings:
    stop = on_invalid == "raise" or one_of(on_invalid, "on_invalid", ("raise", "flag")) == "raise"
    return Settings(thread_count(threads), stop)


def is_real_model(y: Array, channel: ChannelState, code: Code) -> bool:
    return code._is_real and channel.is_real and not is_complex(y)


def prepare_records(channel: ChannelState, plan: Plan, how: Settings) -> Array:
    """The factored and reduced channels, in the core's own layout."""
    batch = channel.batch()
    records = np.empty((*batch, plan.native.record_size(channel.nr)))
    call = _core.Call(plan.native, channel.nr, *how)
    if call.prepare(*channel[:3], records) & _INVALID and how.stop_on_invalid:
        refuse_invalid(channel.items(), batch)
    return records


def run(
    y: Array,
    channel: ChannelState,
    code: Code,
    decoder: Decoder,
    how: Settings,
    records: Array | None = None,
) -> Detection:
    """Decodes ``y``; from ``records``, if the channel has been prepared."""
    batch = channel.batch(received_batch(y, channel.h.shape, code))
    plan = make_plan(code, decoder, is_real_model(y, channel, code))
    single = is_single(y) and is_single(channel.h)
    found = Detection(code, batch, plan.coordinate_type, single)
    call = _core.Call(plan.native, channel.nr, *how)
    if records is None:
        flags = call.decode(y, *channel[:3], single and plan.allows_single, found._outputs)
    else:
        flags = call.decode_prepared(y, records, single and plan.allows_single, found._outputs)
    if flags & _INVALID and how.stop_on_invalid:
        refuse_invalid({"y": (y, len(code.shape)), **channel.items()}, batch)
    if code._codebook.top is None:
        _apply_boundary(found, code, decoder)
    if flags & _BUDGET_HIT and plan.exhaustible:
        _exhaust(found, y, channel, code)
    elif flags & _BUDGET_HIT and decoder.name == "auto":
        _rescue(found, y, channel, code, how)
    return found


def _apply_boundary(found: Detection, code: Code, decoder: Decoder) -> None:
    """The boundary rule for a codebook that is no box, which the core leaves to us."""
    codebook = code._codebook
    coordinates, status = found._coordinates.reshape(-1, code.dimension), found.status.reshape(-1)
    is_ml = decoder._recipe.search is _core.Search.ml
    found._inside = decoder.boundary == "clip" or codebook.wraps or is_ml
    flag = Status.OUTSIDE_CODEBOOK | (0 if found._inside else Status.DECLARED_ERROR)
    step = _CHUNK_ENTRIES // code.dimension
    for start in range(0, len(status), step):
        points, flags = coordinates[start : start + step], status[start : start + step]
        inside = codebook.clip(points)
        if not codebook.wraps:
            flags[(inside != points).any(axis=-1) & (flags & _INVALID == 0)] |= int(flag)
        if found._inside:
            points[:] = inside


def _unfinished(
    found: Detection, y: Array, channel: ChannelState, code: Code, candidates: int
) -> Iterator[tuple[tuple[Array, ...], Array, ChannelState]]:
    """The vectors that ran out of nodes, a few at a time: their indices, y and channels."""
    status = found.status[None]
    entries = np.flatnonzero(status & _BUDGET_HIT)
    step = max(1, _CHUNK_ENTRIES // (channel.nr * max(channel.nr, code.dimension * candidates)))
    for start in range(0, len(entries), step):
        chosen = np.unravel_index(entries[start : start + step], status.shape)
        y_part = take(y, len(code.shape), status.shape, chosen)
        yield chosen, y_part, channel.select(status.shape, chosen)


def _exhaust(found: Detection, y: Array, channel: ChannelState, code: Code) -> None:
    """Where the search of a small codebook ran out of nodes, tries every codeword."""
    book = code.list_coordinates()
    codewords = code._codewords(book)[None]
    for chosen, y_part, state in _unfinished(found, y, channel, code, len(book)):
        found._coordinates[None][chosen] = book[
            distances(y_part, state, code, codewords).argmin(axis=-1)
        ]
        found.status[None][chosen] = 0
        found.nodes[None][chosen] += book.size


def _rescue(found: Detection, y: Array, channel: ChannelState, code: Code, how: Settings) -> None:
    """Where ML ran out of nodes, keeps the better of its answer and the LR-aided one.

    With that candidate the result is never further from y than the paper's decoder, so it keeps
    the full diversity.
    """
    coordinates = found._coordinates[None]
    for chosen, y_part, state in _unfinished(found, y, channel, code, 2):
        other = run(y_part, state, code, as_decoder("lr-mmse-sic"), how)
        both = np.stack([coordinates[chosen], other._coordinates], axis=1)
        better = distances(y_part, state, code, code._codewords(both)).argmin(axis=-1)
        coordinates[chosen] = both[np.arange(len(both)), better]
        found.iterations[None][chosen] = other.iterations
