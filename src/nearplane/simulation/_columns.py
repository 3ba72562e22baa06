"""From raw counts to the columns of the results."""

import math
from typing import Any

from nearplane.simulation._counts import Cell
from nearplane.simulation._identity import Record
from nearplane.simulation._intervals import rate_interval
from nearplane.simulation._store import Contents


def _ratio(above: float, below: float) -> float:
    return above / below if below else math.nan


def _rate(name: str, trials: float, errors: float, squares: float, units: int | None) -> Record:
    """``errors`` and ``squares`` sum the wrong units of each codeword, and their squares."""
    values = (math.nan,) * 3
    if units and trials:
        interval = rate_interval(int(trials), errors / units, squares / units**2)
        values = (errors / (units * trials), *interval)
    return dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))


def _row(label: str, snr_db: float, cell: Cell, facts: Record, stop: Record) -> Record:
    trials, errors = cell["trials"], cell["errors"]
    ebn0_db = math.nan if facts["real"] else round(snr_db - 10 * math.log10(facts["rate"]), 8) + 0.0
    return {
        "decoder": label,
        "snr_db": snr_db,
        "ebn0_db": ebn0_db,
        "dimension": facts["dimension"],
        "rate": facts["rate"],
        "trials": trials,
        "errors": errors,
        **_rate("cer", trials, errors, errors, 1),
        **_rate("ser", trials, cell["symbol_errors"], cell["symbol_squares"], facts["symbols"]),
        **_rate("ber", trials, cell["bit_errors"], cell["bit_squares"], facts["bits"]),
        "symbol_errors": cell["symbol_errors"],
        "bit_errors": cell["bit_errors"],
        "mean_iterations": _ratio(cell["iterations"], trials),
        "max_iterations": cell["max_iterations"],
        "mean_nodes": _ratio(cell["nodes"], trials),
        "max_nodes": cell["max_nodes"],
        "timeouts": cell["timeouts"],
        "finished": int(errors >= stop["errors"] or trials >= stop["max_trials"]),
        **{name: _ratio(cell[a], cell[b]) for name, (a, b) in facts["ratios"].items()},
    }


def columns(contents: Contents) -> dict[str, list[Any]]:
    """For the decoders and points of the latest run. One with no trials yet has no row."""
    request = contents.request
    rows = [
        _row(
            series["label"],
            snr_db,
            contents.cells.get((series["key"], snr_db), Cell()),
            contents.facts[snr_db],
            request["stop"],
        )
        for series in request["series"]
        for snr_db in request["snr_db"]
    ]
    return {name: [row[name] for row in rows if row["trials"]] for name in rows[0]}
