"""What to simulate."""

import tomllib
from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from nearplane.channels import Channel
from nearplane.codes import Code
from nearplane.decoding import Decoder
from nearplane.simulation._catalog import CHANNELS, build, build_code, call

MAX_POINTS = 1000


class Stop(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    errors: int = Field(default=200, ge=1)
    max_trials: int = Field(default=1_000_000, ge=1)


class Experiment(BaseModel):
    """An experiment. Its arguments are the keys of an experiment file.

    >>> Experiment(
    ...     snr_db="0:5:10",
    ...     decoders=["ml"],
    ...     code={"name": "golden", "constellation": "4qam"},
    ...     channel={"name": "rayleigh", "nr": 2},
    ... ).snr_db
    (0.0, 5.0, 10.0)
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, arbitrary_types_allowed=True, allow_inf_nan=False
    )

    seed: int = Field(0, ge=0)
    snr_db: tuple[float, ...] = Field(min_length=1, max_length=MAX_POINTS)
    decoders: tuple[Any, ...] = Field((Decoder(),), min_length=1)
    code: Code
    multiplexing_gain: float | None = Field(default=None, ge=0)
    channel: Channel
    stop: Stop = Stop()

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> Self:
        try:
            return cls(**tomllib.loads(Path(path).read_text("utf-8-sig")))
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"]))
            raise ValueError(f"{path}: {where}: {first['msg']}") from None

    @model_validator(mode="before")
    @classmethod
    def _lift_multiplexing_gain(cls, keys: dict[str, Any]) -> dict[str, Any]:
        code = keys.get("code")
        if not (isinstance(code, dict) and "multiplexing_gain" in code):
            return keys
        rest = dict(code)
        return keys | {"multiplexing_gain": rest.pop("multiplexing_gain"), "code": rest}

    def code_at(self, snr_db: float) -> Code:
        gain = self.multiplexing_gain
        return self.code if gain is None else self.code.at(gain, snr_db)

    @field_validator("snr_db", mode="before")
    @classmethod
    def _expand_range(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        start, step, end = map(float, value.split(":"))
        if not (step and 0 <= (end - start) / step < MAX_POINTS):
            raise ValueError(f"{value!r} must give 1 to {MAX_POINTS} points")
        return np.arange(start, end + step / 2, step).round(9).tolist()

    @field_validator("decoders")
    @classmethod
    def _build_decoders(cls, entries: tuple[Any, ...]) -> tuple[Decoder, ...]:
        tables = ({"name": entry} if isinstance(entry, str) else entry for entry in entries)
        return tuple(t if isinstance(t, Decoder) else call(Decoder, t, "decoder") for t in tables)

    @field_validator("code", mode="before")
    @classmethod
    def _build_code(cls, value: object) -> object:
        return build_code(value) if isinstance(value, dict) else value

    @field_validator("channel", mode="before")
    @classmethod
    def _build_channel(cls, value: object) -> object:
        return build("channel", CHANNELS, value) if isinstance(value, dict) else value

    @property
    def labels(self) -> list[str]:
        """Each decoder's name, with its options if another has the same name."""
        uses = Counter(decoder.name for decoder in self.decoders)
        return [d.name if uses[d.name] == 1 else repr(d) for d in self.decoders]
