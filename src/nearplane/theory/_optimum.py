"""The optimal tradeoff of a channel under a protocol, where it is known.

A channel or protocol with a curve of its own registers it here, by its class.
"""

from collections.abc import Callable
from functools import partial, singledispatch
from typing import NamedTuple

import numpy as np

from nearplane import channels, protocols
from nearplane._base.arrays import Array
from nearplane.theory import _relays, _tradeoff

Curve = Callable[[float], Array]


class Size(NamedTuple):
    nt: int
    nr: int
    blocks: int


@singledispatch
def _of_channel(channel: channels.Channel, size: Size) -> Curve | None:
    return (lambda r: _tradeoff.optimal(r, *size)) if channel.is_rayleigh_like else None


@_of_channel.register
def _correlated(channel: channels.Kronecker | channels.TimeCorrelated, size: Size) -> Curve | None:
    """A correlation of full rank leaves the tradeoff as it is."""
    count = channel.num_normals(size.nt, size.blocks)
    columns = channel.matrices(np.eye(count)[::2], size.nt, size.blocks).reshape(count // 2, -1)
    if np.linalg.matrix_rank(columns, rtol=1e-7) < count // 2:
        return None
    return lambda r: _tradeoff.optimal(r, *size)


@_of_channel.register
def _nakagami(channel: channels.Nakagami, size: Size) -> Curve:
    return lambda r: size.blocks * _tradeoff.nakagami(r, size.nt, size.nr, channel.m)


def _live_taps(channel: channels.OFDM | channels.ISI) -> int:
    silent = 0 if channel.profile_db is None else np.isinf(channel.profile_db).sum()
    return (channel.taps or 1) - int(silent)


@_of_channel.register
def _ofdm(channel: channels.OFDM, size: Size) -> Curve | None:
    if _live_taps(channel) != channel.taps:
        return None
    return lambda r: _tradeoff.ofdm(r, size.nt, size.nr, _live_taps(channel), size.blocks)


@_of_channel.register
def _isi(channel: channels.ISI, size: Size) -> Curve | None:
    return (lambda r: _tradeoff.isi(r, _live_taps(channel))) if size.nt == size.nr == 1 else None


@singledispatch
def optimum(protocol: protocols.Protocol, channel: channels.Channel, size: Size) -> Curve | None:
    """d(r), or None if it is not known."""
    return None


@optimum.register
def _direct(protocol: protocols.Direct, channel: channels.Channel, size: Size) -> Curve | None:
    return _of_channel(channel, size)


@optimum.register
def _arq(protocol: protocols.ARQ, channel: channels.Channel, size: Size) -> Curve | None:
    if not channel.is_rayleigh_like:
        return None
    return lambda r: _tradeoff.arq(r, size.nt, size.nr, protocol.rounds, protocol.fading)


@optimum.register
def _power_control(
    protocol: protocols.PowerControl, channel: channels.Channel, size: Size
) -> Curve | None:
    if not channel.is_rayleigh_like or size.blocks > 1:
        return None
    return lambda r: _tradeoff.power_control(r, size.nt, size.nr, protocol.levels or 1)


def _register_relays(kind: type, curve: Callable[..., Array], *options: str) -> None:
    """The curve takes the protocol's options of these names."""

    def of_relays(protocol: protocols.Protocol, channel: channels.Channel, _: Size) -> Curve | None:
        resolved = protocol.resolved_options()
        powers = [np.asarray(value) for name, value in resolved.items() if name.endswith("_db")]
        has_cut_link = any(np.isinf(power).any() for power in powers)
        if has_cut_link or not channel.is_rayleigh_like:
            return None
        return partial(curve, **{name: resolved[name] for name in options})

    optimum.register(kind, of_relays)


_register_relays(protocols.NAF, _relays.naf, "relays", "gain")
_register_relays(protocols.OAF, _relays.oaf, "relays")
_register_relays(protocols.OSDF, _relays.osdf, "relays", "broadcast", "cooperation")
_register_relays(protocols.NSDF, _relays.nsdf, "relays", "broadcast", "cooperation")
_register_relays(protocols.DDF, _relays.ddf, "relays", "blocks")
