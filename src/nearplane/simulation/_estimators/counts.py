"""Raw counts: all that is kept of the trials, and all that results are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from nearplane._base.arrays import Array
from nearplane.protocols import Link, Outcome

Counts = Mapping[str, float]  # whole numbers stay Python integers, so they are exact


@dataclass(frozen=True)
class Cell:
    """One decoder at one SNR. Its chunks are added in order, so ``position`` says which are in."""

    position: int = 0
    counts: Counts = field(default_factory=dict)

    def __getitem__(self, name: str) -> float:
        return self.counts.get(name, 0)

    def extended(self, position: int, more: Counts) -> "Cell":
        merged = {
            name: max(self[name], value) if name.startswith("max_") else self[name] + value
            for name, value in more.items()
        }
        return Cell(position, {**self.counts, **merged})


def count(link: Link, sent: Array, outcome: Outcome) -> Counts:
    """Sums what the link says of each trial."""
    wrong = np.flatnonzero(link.errors(sent, outcome))
    counts: dict[str, float] = {
        "trials": len(sent),
        "errors": len(wrong),
        "timeouts": outcome.timeouts,
    }
    for name, cost in (("iterations", outcome.iterations), ("nodes", outcome.nodes)):
        counts |= {name: int(cost.sum()), f"max_{name}": int(cost.max())}
    if len(wrong):
        pair = sent.take(wrong, axis=0), outcome.coordinates.take(wrong, axis=0)
        for unit, sizes in link.wrong_units(*pair).items():
            counts |= {f"{unit}_errors": int(sizes.sum()), f"{unit}_squares": int(sizes @ sizes)}
    return counts | {name: values.sum().item() for name, values in outcome.counters.items()}
