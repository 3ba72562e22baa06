"""Plain Monte Carlo."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from nearplane.codes import Code
from nearplane.decoding import Status
from nearplane.protocols._direct import DirectLink, Outcome
from nearplane.simulation._experiment import Experiment
from nearplane.simulation._intervals import rate_interval
from nearplane.simulation._results import Results

_FIRST_CHUNK, _CHUNK_ENTRIES = 256, 1 << 20


def _count(outcome: Outcome, code: Code) -> Counter[str]:
    sent, found = outcome
    codebook = code._codebook
    differs = found._coordinates != sent
    wrong = differs.any(axis=-1) | found.flagged(Status.DECLARED_ERROR)
    bits = np.zeros(0)
    if code.num_bits:
        guessed = codebook.clip(found._coordinates[wrong])
        bits = codebook.to_bits(sent[wrong]) != codebook.to_bits(guessed)
    count = code._design.symbol_map.shape[1]
    symbols = differs[wrong].reshape(-1, count, code.dimension // count)
    return Counter(
        trials=len(sent),
        errors=int(wrong.sum()),
        symbol_errors=int(symbols.any(axis=-1).sum()),
        bit_errors=int(bits.sum()),
        timeouts=int(found.flagged(Status.BUDGET_HIT).sum()),
    )


def _run_point(experiment: Experiment, snr_db: float) -> list[Counter[str]]:
    code, stop = experiment.code_at(snr_db), experiment.stop
    link = DirectLink(code, experiment.channel, snr_db)
    random = np.random.default_rng([experiment.seed, int(np.float64(snr_db).view(np.uint64))])
    largest = max(1, _CHUNK_ENTRIES // experiment.channel.num_normals(code.nt))
    counts: list[Counter[str]] = [Counter() for _ in experiment.decoders]
    done = 0
    while done < stop.max_trials:
        active = [i for i, counted in enumerate(counts) if counted["errors"] < stop.errors]
        if not active:
            break
        size = min(max(done, _FIRST_CHUNK), largest, stop.max_trials - done)
        outcomes = link.run(random, size, [experiment.decoders[i] for i in active])
        for i, outcome in zip(active, outcomes, strict=True):
            counts[i].update(_count(outcome, code))
        done += size
    return counts


def run(experiment: Experiment, on_point: Callable[[float], None]) -> Results:
    rows = []
    for snr_db in experiment.snr_db:
        code = experiment.code_at(snr_db)
        for label, counts in zip(experiment.labels, _run_point(experiment, snr_db), strict=True):
            trials, errors = counts["trials"], counts["errors"]
            low, high = rate_interval(trials, errors, errors)
            rows.append(
                {
                    "decoder": label,
                    "snr_db": snr_db,
                    "dimension": code.dimension,
                    "rate": code.rate,
                    "trials": trials,
                    "errors": errors,
                    "cer": errors / trials,
                    "cer_low": low,
                    "cer_high": high,
                    "ser": counts["symbol_errors"] / (trials * code._design.symbol_map.shape[1]),
                    "ber": counts["bit_errors"] / (trials * (code.num_bits or np.nan)),
                    "timeouts": counts["timeouts"],
                }
            )
        on_point(snr_db)
    return Results(sorted(rows, key=lambda row: experiment.labels.index(str(row["decoder"]))))
