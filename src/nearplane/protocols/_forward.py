"""Decode-and-forward relays: each node owns some rows of the codeword, and sends its own belief."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nearplane._base.arrays import Array
from nearplane._base.checks import true_or_false
from nearplane.channels import Equivalent
from nearplane.codes import Code
from nearplane.decoding import Decoder, Status
from nearplane.protocols._hop import Hop
from nearplane.protocols._link import Link, Outcome, Ratio, Setting
from nearplane.protocols._margin import WithMargin
from nearplane.protocols._relays import Gains, Relaying, RelayLink


class Roster(NamedTuple):
    """Who sends when, and who hears what. It follows from the gains alone, and all know it."""

    joins: Array  # (..., relays): the step after which each relay sends; 0 for never
    on_air: Array  # (..., blocks, rows): which rows are sent
    at_relays: Array  # (..., relays, blocks, heard, rows): channels, zero once a relay sends
    at_destination: Array  # (..., blocks, heard, rows)


@dataclass(frozen=True, eq=False, repr=False)
class Forwarding(WithMargin, Relaying):
    ideal: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_margin()
        self._set("ideal", true_or_false(self.ideal, "ideal"))

    @property
    @abstractmethod
    def _owners(self) -> Array:
        """The node that sends each row: 0 for the source, j + 1 for relay j."""

    @abstractmethod
    def _roster(self, gains: Gains, snr: float, column_bits: float) -> Roster:
        """A relay joins once it could have learnt ``column_bits`` from one column, at this SNR."""

    def _roster_for(self, sent: Code, gains: Gains, snr: float) -> Roster:
        return self._roster(gains, self._derated(snr), sent._codebook.log2_size / sent.shape[-1])

    def equivalent(
        self,
        code: Code,
        noise_var: float,
        h: ArrayLike,
        f: ArrayLike,
        g: ArrayLike,
        between: ArrayLike = 0,
    ) -> Equivalent:
        """The destination's view, if the relays follow the rule and are right.

        The gains are source–destination h ``(...)``, source–relay f and relay–destination g, both
        ``(..., relays)``, and for DDF those ``between`` relays, ``(..., to, from)``.
        """
        sent, gains = self._as_sent(code), self._own_gains(noise_var, h, f, g, between)
        return Equivalent(sent, self._roster_for(sent, gains, 1 / noise_var).at_destination)

    def _link(self, setting: Setting) -> Link:
        return ForwardingLink(self, setting)


class ForwardingLink(RelayLink):
    def __init__(self, protocol: Forwarding, setting: Setting, between_db: float = 0.0) -> None:
        super().__init__(protocol, setting, between_db)
        self._protocol, self._sent_code = protocol, protocol._as_sent(self.code)
        example = self._roster(np.ones((1, self.fading_normals)))
        self._destination = Hop(setting, self._sent_code, example.at_destination.shape[-2])
        self._relay = Hop(setting, self._sent_code, example.at_relays.shape[-2])
        listening = 0 if protocol.ideal else self._relays
        self.noise_normals = self._destination.noise_normals + listening * self._relay.noise_normals
        self.ratios = {
            "mean_power": Ratio("energy", factor=1 / self.channel_uses),
            "relay_share": Ratio("forwarded", factor=1 / self._relays),
            "relay_cer": Ratio("forwarded_wrong", "forwarded"),
        }

    def _roster(self, fading: Array) -> Roster:
        return self._protocol._roster_for(
            self._sent_code, self.link_gains(fading), self.setting.snr
        )

    def _forward(
        self, sent: Array, x: Array, roster: Roster, normals: Array, decoder: Decoder
    ) -> tuple[Array, Array]:
        """Overwrites each relay's rows of x. Returns how many relays erred, and their time-outs."""
        wrong, timeouts = np.zeros(len(x), np.int64), np.zeros(len(x), np.uint8)
        if self._protocol.ideal:
            return wrong, timeouts
        each = normals.reshape(len(x), self._relays, -1)
        # In the order of joining, since a late relay also hears the early ones.
        for step in np.unique(roster.joins[roster.joins > 0]):
            for relay in np.flatnonzero((roster.joins == step).any(axis=0)):
                now = np.flatnonzero(roster.joins[:, relay] == step)
                h = roster.at_relays[now, relay]
                found = Outcome.of(self._relay.receive(x[now], h, each[now, relay]).decode(decoder))
                belief = self.code._codebook.clip(found.coordinates)
                wrong[now] += (belief != sent[now]).any(axis=-1)
                timeouts[now] |= found.status & int(Status.BUDGET_HIT)
                own = (self._protocol._owners == relay + 1)[:, None]
                x[now] = np.where(own, self._relay.codewords(belief, normals.dtype), x[now])
        return wrong, timeouts

    def transmit(self, sent: Array, fading: Array, noise: Array) -> Callable[[Decoder], Outcome]:
        roster, hop = self._roster(fading), self._destination

        def finish(decoder: Decoder) -> Outcome:
            x = hop.codewords(sent, noise.dtype)
            wrong, timeouts = self._forward(sent, x, roster, noise[:, hop.noise_normals :], decoder)
            outcome = Outcome.of(hop.receive(x, roster.at_destination, noise).decode(decoder))
            tallies = {
                "energy": np.sum(
                    abs(x) ** 2 * roster.on_air[..., None], axis=(1, 2, 3), dtype=float
                ),
                "forwarded": np.count_nonzero(roster.joins, axis=-1),
                "forwarded_wrong": wrong,
            }
            return outcome._replace(status=outcome.status | timeouts, tallies=tallies)

        return finish

    def information(self, fading: Array) -> Array:
        return self._destination.information(self._roster(fading).at_destination)
