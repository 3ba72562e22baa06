"""Raw counts: all that is kept of the trials, and all that results are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from nearplane._base.arrays import Array
from nearplane.codes import Code
from nearplane.protocols._link import Outcome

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


def symbols_in(code: Code) -> int:
    return int(code._design.symbol_map.shape[1])


def _row_sums(marks: Array) -> Array:
    return np.asarray(marks.astype(np.float32) @ np.ones(marks.shape[-1], np.float32), np.int64)


def burst_sizes(code: Code, sent: Array, found: Array) -> dict[str, Array]:
    """The wrong symbols in each codeword, and the wrong bits if it has any."""
    differs, width = sent != found, code.dimension // symbols_in(code)
    sizes = {"symbol": _row_sums(differs[:, ::width] | differs[:, width - 1 :: width])}
    if code.num_bits:
        codebook = code._codebook
        sizes["bit"] = _row_sums(codebook.to_bits(sent) != codebook.to_bits(codebook.clip(found)))
    return sizes


def count(code: Code, sent: Array, outcome: Outcome) -> Counts:
    wrong = np.flatnonzero(outcome.wrong(sent))
    counts: dict[str, float] = {
        "trials": len(sent),
        "errors": len(wrong),
        "timeouts": outcome.timeouts,
    }
    for name, cost in (("iterations", outcome.iterations), ("nodes", outcome.nodes)):
        counts |= {name: int(cost.sum()), f"max_{name}": int(cost.max())}
    if len(wrong):
        pair = sent.take(wrong, axis=0), outcome.coordinates.take(wrong, axis=0)
        for unit, sizes in burst_sizes(code, *pair).items():
            counts |= {f"{unit}_errors": int(sizes.sum()), f"{unit}_squares": int(sizes @ sizes)}
    return counts | {name: values.sum().item() for name, values in outcome.tallies.items()}
