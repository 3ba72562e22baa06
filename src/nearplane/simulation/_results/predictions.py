"""The theoretical tradeoff curves that bear on an experiment."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nearplane import channels, protocols, theory
from nearplane._base.arrays import Array
from nearplane.simulation._configuration.experiment import Experiment

Curve = Callable[[float], Array]
_LIKE_RAYLEIGH = channels.Rayleigh, channels.Rician


def _relay_curve(protocol: protocols.Protocol) -> Curve | None:
    match protocol:
        case protocols.NAF():
            return partial(theory.naf, relays=protocol.relays, gain=protocol.gain)
        case protocols.OAF():
            return partial(theory.oaf, relays=protocol.relays)
        case protocols.OSDF() | protocols.NSDF():
            curve = theory.osdf if isinstance(protocol, protocols.OSDF) else theory.nsdf
            return lambda r: curve(r, protocol.relays, protocol.broadcast, protocol.cooperation)
        case protocols.DDF():
            return partial(theory.ddf, relays=protocol.relays, blocks=protocol.blocks)
    return None


def _is_degenerate(experiment: Experiment, nt: int, blocks: int) -> bool:
    """Whether a link is cut, or a correlation lacks full rank."""
    channel, protocol = experiment.channel, experiment.protocol
    if any(
        np.isinf(value).any()
        for key, value in vars(protocol).items()
        if key.endswith("_db") and value is not None
    ):
        return True
    if not isinstance(channel, channels.Kronecker | channels.TimeCorrelated):
        return False
    size = channel.num_normals(nt, blocks)
    columns = channel.matrices(np.eye(size)[::2], nt, blocks).reshape(size // 2, -1)
    return bool(np.linalg.matrix_rank(columns, rtol=1e-7) < size // 2)


def _optimum(experiment: Experiment, nt: int, nr: int, blocks: int) -> Curve | None:
    channel, protocol = experiment.channel, experiment.protocol
    if _is_degenerate(experiment, nt, blocks):
        return None
    if not isinstance(protocol, protocols.Direct):
        if not isinstance(channel, _LIKE_RAYLEIGH):
            return None
        if isinstance(protocol, protocols.ARQ):
            return lambda r: theory.arq(r, nt, nr, protocol.rounds, protocol.fading)
        if isinstance(protocol, protocols.PowerControl) and blocks == 1:
            return lambda r: theory.power_control(r, nt, nr, protocol.levels or 1)
        return _relay_curve(protocol)
    if isinstance(channel, (*_LIKE_RAYLEIGH, channels.Kronecker, channels.TimeCorrelated)):
        return lambda r: theory.optimal(r, nt, nr, blocks)
    if isinstance(channel, channels.Nakagami):
        return lambda r: blocks * theory.nakagami(r, nt, nr, channel.m)
    if isinstance(channel, channels.OFDM) and channel._powers.all():
        return lambda r: theory.ofdm(r, nt, nr, len(channel._powers), blocks)
    if isinstance(channel, channels.ISI) and nt == nr == 1:
        return lambda r: theory.isi(r, int(np.count_nonzero(channel._powers)))
    return None


def _tabulated(curve: Curve, most: int) -> tuple[Array, Array]:
    """Up to where the curve reaches zero or is no longer known."""
    r, diversity = np.linspace(0, most, 120 * most + 1), []
    for gain in r.tolist():
        try:
            diversity.append(float(curve(gain)))
        except ValueError:
            break
        if not diversity[-1]:
            break
    return r[: len(diversity)], np.array(diversity)


def predictions(experiment: Experiment) -> dict[str, tuple[Array, Array]]:
    """Curves by name, as r and d(r)."""
    code, nt = experiment.code, experiment.code.nt
    nr, blocks = getattr(experiment.channel, "nr", None) or nt, code._matrices.shape[1]
    curves = {} if code._is_plain_real else {"optimum": _optimum(experiment, nt, nr, blocks)}
    plain = isinstance(experiment.protocol, protocols.Direct) and len(code.shape) == 2
    if plain and isinstance(experiment.channel, _LIKE_RAYLEIGH):
        names = {series.decoder.name for series in experiment.decoders}
        symbol_rate = code.dimension / (2 * code.channel_uses)
        if nt > 1 and code._orthogonal_columns == code.dimension:
            curves["this code"] = lambda r: theory.orthogonal_design(r, nt, nr, symbol_rate)
        elif symbol_rate == nt:
            if code.channel_uses == 1:
                curves["V-BLAST, ML"] = lambda r: theory.vblast(r, nt, nr)
            elif "naive" in names:
                curves["naive bound"] = lambda r: theory.naive_bound(r, nt, nr)
            if names & {"zf", "mmse"}:
                curves["linear"] = lambda r: theory.linear(r, nt, nr)
    tables = {name: _tabulated(curve, min(nt, nr)) for name, curve in curves.items() if curve}
    return {name: table for name, table in tables.items() if len(table[0])}
