"""Runs checked arrays through the core."""

from typing import NamedTuple

import numpy as np

from nearplane import _core
from nearplane._arrays import Array, is_complex, is_single
from nearplane._checks import one_of
from nearplane._native import thread_count
from nearplane.codes import Code
from nearplane.decoding._decoder import Decoder, as_decoder
from nearplane.decoding._detection import Detection
from nearplane.decoding._inputs import ChannelState, received_batch, refuse_invalid, take
from nearplane.decoding._plan import Plan, make_plan
from nearplane.decoding._status import Status

_INVALID, _BUDGET_HIT = int(Status.INVALID_INPUT), int(Status.BUDGET_HIT)
_RESCUE_ENTRIES = 1 << 18  # of h, at a time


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
    if call.prepare(*channel, records) & _INVALID and how.stop_on_invalid:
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
        flags = call.decode(y, *channel, single and plan.allows_single, found._outputs)
    else:
        flags = call.decode_prepared(y, records, single and plan.allows_single, found._outputs)
    if flags & _INVALID and how.stop_on_invalid:
        refuse_invalid({"y": (y, len(code.shape)), **channel.items()}, batch)
    if flags & _BUDGET_HIT and decoder.name == "auto":
        _rescue(found, y, channel, code, how)
    return found


def _rescue(found: Detection, y: Array, channel: ChannelState, code: Code, how: Settings) -> None:
    """Where ML ran out of nodes, keeps the better of its answer and the LR-aided one.

    With that candidate the result is never further from y than the paper's decoder, so it keeps
    the full diversity.
    """
    coordinates, status, iterations = (array[None] for array in found._outputs[:3])
    unfinished = np.flatnonzero(status & _BUDGET_HIT)
    step = max(1, _RESCUE_ENTRIES // (channel.nr * max(channel.nr, code.dimension)))
    for start in range(0, len(unfinished), step):
        chosen = np.unravel_index(unfinished[start : start + step], status.shape)
        y_part = take(y, len(code.shape), status.shape, chosen)
        channel_part = channel.select(status.shape, chosen)
        other = run(y_part, channel_part, code, as_decoder("lr-mmse-sic"), how)
        own, aided = coordinates[chosen], other._coordinates
        closer = _distance(y_part, channel_part, code, aided) < _distance(
            y_part, channel_part, code, own
        )
        coordinates[chosen] = np.where(closer[:, None], aided, own)
        iterations[chosen] = other.iterations


def _distance(y: Array, channel: ChannelState, code: Code, coordinates: Array) -> Array:
    """The ML metric of each vector, up to a factor that depends only on that vector's input."""
    count = len(y)
    unit = np.maximum(_peak(y), _peak(channel.h))
    sent = code._codewords(coordinates).reshape(count, code.nt, -1)
    residual = y.reshape(count, channel.nr, -1) / unit - (channel.h / unit) @ sent
    weighted: Array = residual
    if channel.coloured:
        noiseless = ~channel.noise.any(axis=(-2, -1), keepdims=True)
        covariance = channel.noise / _peak(channel.noise) + noiseless * np.eye(channel.nr)
        weighted = np.linalg.solve(covariance, residual)
    distance: Array = (residual.conj() * weighted).real.sum(axis=(-2, -1))
    return distance


def _peak(items: Array) -> Array:
    largest = abs(items).reshape(len(items), 1, -1).max(axis=-1, keepdims=True).astype(float)
    return np.asarray(np.maximum(largest, 1e-300))
