"""The theoretical tradeoff curves that bear on an experiment."""

import numpy as np

from nearplane import protocols, theory
from nearplane._base.arrays import Array
from nearplane.codes._interface import structure
from nearplane.simulation._configuration.experiment import Experiment
from nearplane.theory._optimum import Curve, Size, optimum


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
    code, channel, nt = experiment.code, experiment.channel, experiment.code.nt
    nr, curves = getattr(channel, "nr", None) or nt, dict[str, Curve | None]()
    if not structure(code).is_plain_real:
        curves["optimum"] = optimum(experiment.protocol, channel, Size(nt, nr, code.blocks))
    plain = isinstance(experiment.protocol, protocols.Direct) and len(code.shape) == 2
    if plain and channel.is_rayleigh_like:
        names = {series.decoder.name for series in experiment.decoders}
        symbol_rate = code.dimension / (2 * code.channel_uses)
        if nt > 1 and structure(code).orthogonal_columns == code.dimension:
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
