"""The table that a simulation gives."""

import csv
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from nearplane._arrays import Array


class Results(dict[str, Array]):
    """Columns by name, with one row for each decoder and SNR."""

    def __init__(self, rows: Sequence[Mapping[str, Any]]) -> None:
        super().__init__({name: np.array([row[name] for row in rows]) for name in rows[0]})

    def rows(self) -> list[dict[str, Any]]:
        columns = [column.tolist() for column in self.values()]
        return [dict(zip(self, values, strict=True)) for values in zip(*columns, strict=True)]

    def save(self, path: str | PathLike[str]) -> None:
        with Path(path).open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(self))
            writer.writeheader()
            writer.writerows(self.rows())
