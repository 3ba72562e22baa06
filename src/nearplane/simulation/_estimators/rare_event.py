"""The rare-event estimator: independent populations, whose spread gives the interval.

A population can miss a kind of error, and so fall short, but it cannot invent one. There are two
paths, which miss different kinds: from deep fades, and from loud noise. Errors on faint channels
come from the first, and so do the others, unless the second path clearly finds more of them.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from nearplane._base.arrays import Array
from nearplane._sampling.intervals import mean_interval, rate_interval
from nearplane._sampling.seeds import generator
from nearplane._sampling.smc import Problem, Sampled, Trials, sample_event
from nearplane.decoding import Decoder
from nearplane.simulation._configuration.settings import Stop
from nearplane.simulation._estimators.counts import Cell, Counts, burst_sizes, symbols_in
from nearplane.simulation._estimators.sampler import Sampler

_LEAST_POPULATIONS = 10
_LARGEST_SHARE = 0.3  # of the sum, for any one population
_WIDEST_ERROR = 0.3
_COMMON_ERRORS, _PLAIN_BATCHES = 2, 12
_PLAIN_TRIALS = 8192  # beside each population: for the costs, a protocol's figures and a check
_FAINT = 12  # times the power at which errors are common
_LOUD = "loud_"  # marks the counts that use the second path


def _loud_path(cell: Cell) -> Cell:
    renamed = {name.replace(_LOUD, ""): n for name, n in cell.counts.items() if _LOUD in name}
    return Cell(cell.position, {**cell.counts, **renamed})


def better_path(cell: Cell) -> Cell:
    """The cell, with the second path's counts in place of the first's if it clearly found more."""
    loud = _loud_path(cell)
    errors = (min(relative_error(path), 1) * path["cer_sum"] for path in (cell, loud))
    return loud if loud["cer_sum"] - cell["cer_sum"] > 1.5 * math.hypot(*errors) else cell


def estimate(cell: Cell, metric: str) -> tuple[float, float, float]:
    """The rate and its interval. If the second path found more, that reaches as far as its own."""

    def of(path: Cell) -> tuple[float, float, float]:
        mean = path[f"{metric}_sum"] / path["populations"]
        return mean, *mean_interval(mean, relative_error(path, metric), int(path["populations"]))

    (mean, low, high), loud = of(cell), _loud_path(cell)
    return (
        mean,
        low,
        max(high, of(loud)[2]) if loud[f"{metric}_sum"] > cell[f"{metric}_sum"] else high,
    )


def relative_error(cell: Cell, metric: str = "cer") -> float:
    """The standard error of the mean over the populations, as a share of that mean."""
    count, total = cell["populations"], cell[f"{metric}_sum"]
    if count < 2 or not total:
        return math.inf
    return math.sqrt(max(0, count * cell[f"{metric}_squares"] / total**2 - 1) / (count - 1))


def _is_settled(cell: Cell) -> bool:
    """If one population carries much of the sum, there may be larger ones still unseen."""
    spread_evenly = cell["max_cer"] <= _LARGEST_SHARE * cell["cer_sum"]
    return cell["populations"] >= _LEAST_POPULATIONS and spread_evenly


def is_trusted(cell: Cell) -> bool:
    if not (_is_settled(cell) and relative_error(cell) <= _WIDEST_ERROR):
        return False
    # The plain trials would show a common kind of error that the populations never met.
    plain_low, _ = rate_interval(int(cell["trials"]), cell["errors"], cell["errors"])
    return plain_low < 3 * cell["cer_sum"] / cell["populations"] or cell["errors"] < 2


def all_trials(cell: Cell) -> float:
    return cell["trials"] + cell["rare_trials"]


def meets(cell: Cell, stop: Stop) -> bool:
    cell = better_path(cell)
    precise = relative_error(cell) <= stop.relative_error or not cell["cer_sum"]
    return (_is_settled(cell) and precise) or all_trials(cell) >= stop.max_trials


def _one_estimate(
    rates: Counts, loud_rates: Counts, trials: float, errors: float, timeouts: float
) -> Counts:
    counts = {
        "populations": 1,
        "rare_trials": trials,
        "rare_errors": errors,
        "rare_timeouts": timeouts,
    }
    for prefix, found in (("", rates), (_LOUD, loud_rates)):
        counts[f"max_{prefix}cer"] = found["cer"]
        for metric in ("cer", "ser", "ber"):
            counts[f"{prefix}{metric}_sum"] = found[metric]
            counts[f"{prefix}{metric}_squares"] = found[metric] ** 2
    return counts


class RareEvent(Sampler):
    """A position is a number of populations."""

    stays_finished = False

    def chunk_end(self, position: int) -> int:
        return position + 1

    def finished(self, cell: Cell) -> bool:
        return meets(cell, self._stop)

    def likely_end(self, cell: Cell) -> int:
        done = cell.position
        if not done:
            return 2
        error = min(relative_error(better_path(cell)), 1) if done >= _LEAST_POPULATIONS else 0
        needed = max(_LEAST_POPULATIONS, done * (error / self._stop.relative_error) ** 2)
        return max(
            math.ceil(min(needed, done * self._stop.max_trials / all_trials(cell))), done + 1
        )

    def run(self, start: int, end: int, decoders: Sequence[Decoder | None]) -> list[Counts]:
        key = self._seed, self.link.setting.snr_db, start
        large = self.link.code.dimension > 16
        size = min(_PLAIN_TRIALS // (4 if large else 1), self._largest)
        counted: list[Counts] = []
        for decoder, plain in zip(
            decoders, self._plain_trials(generator(*key), size, decoders), strict=True
        ):
            random = generator(*key).spawn(1)[0]
            if plain["errors"] >= _COMMON_ERRORS:
                counted.append({**plain, **self._more_plain_trials(random, size, decoder)})
            else:
                counted.append(
                    {**plain, **self._population(random, 250 if large else 600, decoder)}
                )
        return counted

    def _more_plain_trials(
        self, random: np.random.Generator, size: int, decoder: Decoder | None
    ) -> Counts:
        """Cheaper than a population if errors are common. Those that showed this would bias it."""
        cell, code = Cell(), self.link.code
        for _ in range(_PLAIN_BATCHES):
            cell = cell.extended(0, self._plain_trials(random, size, [decoder])[0])
        units = {"cer": 1, "ser": symbols_in(code), "ber": code.num_bits or 1}
        wrong = {"cer": cell["errors"], "ser": cell["symbol_errors"], "ber": cell["bit_errors"]}
        rates = {metric: wrong[metric] / (units[metric] * cell["trials"]) for metric in units}
        return _one_estimate(rates, rates, cell["trials"], cell["errors"], cell["timeouts"])

    def _population(
        self, random: np.random.Generator, size: int, decoder: Decoder | None
    ) -> Counts:
        link, code = self.link, self.link.code

        def messages(count: int, old: Array | None) -> Array:
            new = code._codebook.sample(random, count)
            if old is None or code._codebook.top is None:
                return new
            return np.where(random.random(new.shape) < 2 / code.dimension, new, old)

        def errs(trials: Trials) -> Array:
            assert decoder
            return link.transmit(trials.sent, trials.fading, trials.noise)(decoder).wrong(
                trials.sent
            )

        problem = (
            Problem(errs, link.fading_normals, link.noise_normals, link.null, messages)
            if decoder
            else Problem(
                lambda trials: link.outage(trials.fading), link.fading_normals, 0, link.null
            )
        )
        paths = [sample_event(problem, size, random)]
        rates = loud_rates = self._rates(paths[0], decoder)
        null, faint = problem.null, _FAINT * link.fading_normals * paths[0].deviation ** 2
        if decoder and null is not None and faint < len(null) + null @ null:
            paths.append(sample_event(problem._replace(null=None), size, random))
            first, second = (np.sum((p.inside.fading - null) ** 2, axis=-1) < faint for p in paths)
            loud_rates = self._rates(paths[0], decoder, first)
            for metric, rate in self._rates(paths[1], decoder, ~second).items():
                loud_rates[metric] += rate

        trials, hits = sum(path.trials for path in paths), sum(path.hits for path in paths)
        return _one_estimate(rates, loud_rates, trials, hits, int(rates["timeouts"]))

    def _rates(
        self, path: Sampled, decoder: Decoder | None, chosen: Array | None = None
    ) -> dict[str, float]:
        """The error rates that the chosen members of a population stand for."""
        inside = path.inside if chosen is None else path.inside.take(np.flatnonzero(chosen))
        code, each = self.link.code, path.probability / max(len(path.inside.sent), 1)
        rates = defaultdict(float, cer=each * len(inside.sent))
        if decoder and len(inside.sent):
            outcome = self.link.transmit(inside.sent, inside.fading, inside.noise)(decoder)
            units = {"symbol": symbols_in(code), "bit": code.num_bits or 0}
            for unit, sizes in burst_sizes(code, inside.sent, outcome.coordinates).items():
                rates[f"{unit[0]}er"] = each * float(sizes.sum()) / units[unit]
            rates["timeouts"] = outcome.timeouts
        return rates
