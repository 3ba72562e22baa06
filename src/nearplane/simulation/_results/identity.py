"""What an experiment is, in plain data: which runs may share a store, and what each asked for."""

import dataclasses
from typing import Any

import numpy as np

from nearplane._base.arrays import Array
from nearplane.simulation._configuration.experiment import Experiment

Record = dict[str, Any]


def _probe(size: int) -> Array:
    return np.asarray(np.sin(np.arange(1, 4 * size + 1.0) ** 1.5).reshape(4, size) * 1.5)


def _fingerprint(values: Array) -> list[float]:
    """A few projections. Unlike a hash, they can be compared across rounding errors."""
    parts = np.ascontiguousarray(values, complex).view(float).ravel()
    return [float(np.linalg.norm(parts)), *(_probe(len(parts)) @ parts).tolist()]


def identity(experiment: Experiment, fading_shape: tuple[int, int]) -> Record:
    """All that decides the trials of a point. Names alone would miss the user's own numbers."""
    code, channel = experiment.code, experiment.channel
    probe = _probe(channel.num_normals(*fading_shape))
    rows = np.concatenate([probe * scale for scale in np.linspace(-4, 4, 32)])  # into the tails
    matrices = channel.matrices(rows, *fading_shape)
    models = {key: getattr(experiment, key) for key in ("code", "channel", "noise", "knowledge")}
    models["protocol"] = experiment.protocol
    return {
        "settings": {
            "seed": experiment.seed,
            "estimator": experiment.estimator,
            "multiplexing_gain": experiment.multiplexing_gain,
            **{key: None if model is None else repr(model) for key, model in models.items()},
        },
        "fingerprints": {
            "code": [
                *_fingerprint(code._dispersion),
                *_fingerprint(code.centre),
                code.channel_uses,
            ],
            "channel": _fingerprint(matrices),
        },
    }


def differences(stored: Record, wanted: Record) -> list[str]:
    found = []
    for key, value in wanted["settings"].items():
        before = stored["settings"].get(key)
        if before != value:
            found.append(f"{key} is {_shown(before)} there and {_shown(value)} here")
        elif key in wanted["fingerprints"]:
            old, new = (np.array(record["fingerprints"][key]) for record in (stored, wanted))
            if abs(old - new).max() > 1e-6 * abs(old).max():
                found.append(f"{key} has the same name, {value}, but other numbers")
    return found


def _shown(value: object) -> str:
    return "not set" if value is None else str(value)


def request(experiment: Experiment) -> Record:
    """What may change from one run to the next."""
    return {
        "title": experiment.title,
        "snr_db": list(experiment.snr_db),
        "ebn0_db": experiment.ebn0_db and list(experiment.ebn0_db),
        "series": [{"key": series.key, "label": series.label} for series in experiment.decoders],
        "outage": experiment.outage,
        "stop": dataclasses.asdict(experiment.stop),
        "source": experiment._source,
    }
