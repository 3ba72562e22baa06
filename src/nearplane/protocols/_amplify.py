"""Amplify-and-forward relays."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nearplane._base.arrays import Array
from nearplane._base.checks import one_of
from nearplane.channels import Equivalent
from nearplane.codes import Code
from nearplane.protocols._hop import Hop
from nearplane.protocols._link import Link, Ratio
from nearplane.protocols._reception import Reception
from nearplane.protocols._relays import Gains, Relaying, RelayLink, amplitude
from nearplane.protocols._setting import Setting


class _Paths(NamedTuple):
    """Relay j hears the first slot of block j, and sends in the second."""

    h: Array  # (..., blocks, 2, rows), whitened
    whitening: Array  # (..., blocks, 2, 1)
    amplification: Array  # (..., relays)


@dataclass(frozen=True, eq=False, repr=False)
class _Amplifying(Relaying):
    gain: str = "capped"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("gain", one_of(self.gain, "gain", ("capped", "fixed", "full")))

    @abstractmethod
    def _source_paths(self, h: Array) -> Array:
        """``(..., blocks, 2, rows)`` with silent relays."""

    def _paths(self, gains: Gains, noise_var: float) -> _Paths:
        heard, usual = abs(gains.inward) ** 2, amplitude(self.source_relay_db) ** 2
        power = {"capped": np.maximum(heard, usual), "fixed": usual + 0 * heard, "full": heard}
        amplification = (power[self.gain] + noise_var) ** -0.5
        relayed = amplification * gains.outward
        h = self._source_paths(gains.direct.astype(complex))
        h[..., : self.relays, 1, 0] = relayed * gains.inward
        whitening = np.ones((*h.shape[:-1], 1))
        whitening[..., : self.relays, 1, 0] = (1 + abs(relayed) ** 2) ** -0.5
        return _Paths(h * whitening, whitening, amplification)

    def equivalent(
        self, code: Code, noise_var: float, h: ArrayLike, f: ArrayLike, g: ArrayLike
    ) -> Equivalent:
        """For the gains source–destination h ``(...)``, source–relay f and relay–destination g,
        both ``(..., relays)``. y is ``(..., blocks, 2, columns)``: the two slots of each block.
        """
        paths = self._paths(self._own_gains(noise_var, h, f, g), noise_var)
        return Equivalent(self._as_sent(code), paths.h, paths.whitening)

    def link(self, setting: Setting) -> Link:
        return _AmplifyingLink(self, setting)


@dataclass(frozen=True, eq=False, repr=False)
class NAF(_Amplifying):
    """Non-orthogonal amplify-and-forward: the source sends in both slots of each relay's frame.

    Args:
        relays: How many.
        gain: A relay divides the power that it hears by N₀ + max(|f|², E|f|²) if ``"capped"``,
            by N₀ + E|f|² if ``"fixed"``, and by N₀ + |f|² if ``"full"``. The last lets its noise
            drown the source, which costs diversity.
        source_destination_db, source_relay_db, relay_destination_db: The mean power of each link;
            for relays, a number or one for each. ``-inf`` cuts a link.

    >>> from nearplane import codes
    >>> NAF().equivalent(codes.golden(), noise_var=3, h=1, f=1, g=1.5).h.real
    array([[[1. , 0. ],
            [0.6, 0.8]]])
    """

    def _layout(self, code: Code) -> tuple[int, int] | None:
        fits = code.shape[:-1] in ((self.relays, 2), (2 * self.relays,))
        return (self.relays, 2) if fits else None

    @property
    def _fitting_codes(self) -> str:
        n = self.relays
        return (
            f"parallel with nt = 2 and blocks = {n}, parallel-golden, or perfect with nt = {2 * n}"
        )

    @property
    def _slots_for_one_column(self) -> int:
        return 2 * self.relays

    def _source_paths(self, h: Array) -> Array:
        return np.asarray(h[..., None, None, None] * np.tile(np.eye(2), (self.relays, 1, 1)))


@dataclass(frozen=True, eq=False, repr=False)
class OAF(_Amplifying):
    """Orthogonal amplify-and-forward: the source sends alone, then each relay repeats one entry.

    The arguments are those of :class:`NAF`. The last block has no relay, and no second slot.

    >>> from nearplane import codes
    >>> OAF(relays=2).equivalent(codes.parallel(1, 3), 0.1, h=1, f=[1, 1], g=[1, 1]).h.shape
    (3, 2, 1)
    """

    def _layout(self, code: Code) -> tuple[int, int] | None:
        fits = code.shape[:-1] in ((self.relays + 1, 1), (self.relays + 1,))
        return (self.relays + 1, 1) if fits else None

    @property
    def _fitting_codes(self) -> str:
        return f"parallel with nt = 1 and blocks = {self.relays + 1}"

    @property
    def _slots_for_one_column(self) -> int:
        return 2 * self.relays + 1

    def _source_paths(self, h: Array) -> Array:
        return np.asarray(h[..., None, None, None] * np.tile([[1], [0]], (self.relays + 1, 1, 1)))


class _AmplifyingLink(RelayLink):
    def __init__(self, protocol: _Amplifying, setting: Setting) -> None:
        super().__init__(protocol, setting)
        self._protocol, self._hop = protocol, Hop(setting, protocol._as_sent(self.code), 2)
        self._relay_samples = protocol.relays, 1, self._hop.code.shape[-1]
        self.noise_normals = self._hop.noise_normals + setting.noise.num_normals(
            int(np.prod(self._relay_samples))
        )
        self.ratios = {"mean_power": Ratio("energy", factor=1 / self.channel_uses)}

    def transmit(self, sent: Array, fading: Array, noise: Array) -> Reception:
        n, noise_var, gains = self._relays, 1 / self.setting.snr, self.link_gains(fading)
        paths, x = self._protocol._paths(gains, noise_var), self._hop.codewords(sent, noise.dtype)
        at_relays = self.setting.noise.samples(
            noise[:, self._hop.noise_normals :], self._relay_samples
        )
        forwarded_noise = paths.amplification[..., None] * at_relays[:, :, 0] * noise_var**0.5
        forwarded_signal = (paths.amplification * gains.inward)[..., None] * x[:, :n, 0]

        w = self._hop.noise(noise)
        w[:, :n, 1] += gains.outward[..., None] * forwarded_noise
        w *= paths.whitening
        reception = self._hop.receive(x, paths.h, noise, w)
        energy = np.sum(abs(x) ** 2, axis=(1, 2, 3), dtype=float)
        energy += np.sum(abs(forwarded_signal + forwarded_noise) ** 2, axis=(1, 2))
        return reception.with_counters(energy=energy)

    def information(self, fading: Array) -> Array:
        paths = self._protocol._paths(self.link_gains(fading), 1 / self.setting.snr)
        return self._hop.information(paths.h)
