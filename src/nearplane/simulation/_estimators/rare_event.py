"""The rare-event estimator: independent SMC runs, whose spread gives the interval.

A run can miss a kind of error, and so fall short, but it cannot invent one. So there are two
tempering paths, which miss different kinds. The first starts in deep fades, and the second in
strong noise. Errors in deep fades always come from the first path. So do the other errors, unless
noise tempering clearly finds more of them.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from nearplane._base.arrays import Array
from nearplane._sampling.intervals import mean_interval, rate_interval
from nearplane._sampling.seeds import generator
from nearplane._sampling.smc import Event, Particles, Sampled, sample_event
from nearplane.decoding import BaseDecoder
from nearplane.protocols import Outcome
from nearplane.simulation._configuration.settings import Stop
from nearplane.simulation._estimators.counts import Cell, Counts
from nearplane.simulation._estimators.sampler import Sampler

_LEAST_RUNS = 10
_LARGEST_SHARE = 0.3  # of the sum, for any one run
_WIDEST_ERROR = 0.3
_COMMON_ERRORS, _PLAIN_BATCHES = 2, 12
_PLAIN_TRIALS = 8192  # beside each run: for the costs, a protocol's figures and a check
_DEEP_FADE = 12  # a fade is deep below this many times the power at which errors are common
_NOISE_TEMPERED = "noise_tempered_"  # marks the counts that use the second path
_METRICS = {"symbol": "ser", "bit": "ber"}


def _second_path(cell: Cell) -> Cell:
    renamed = {
        name.replace(_NOISE_TEMPERED, ""): n
        for name, n in cell.counts.items()
        if _NOISE_TEMPERED in name
    }
    return Cell(cell.position, {**cell.counts, **renamed})


def better_path(cell: Cell) -> Cell:
    """The cell, with the second path's counts in place of the first's if it clearly found more."""
    second = _second_path(cell)
    errors = (min(relative_error(path), 1) * path["cer_sum"] for path in (cell, second))
    return second if second["cer_sum"] - cell["cer_sum"] > 1.5 * math.hypot(*errors) else cell


def estimate(cell: Cell, metric: str) -> tuple[float, float, float]:
    """The rate and its interval. If the second path found more, that reaches as far as its own."""

    def of(path: Cell) -> tuple[float, float, float]:
        mean = path[f"{metric}_sum"] / path["smc_runs"]
        return mean, *mean_interval(mean, relative_error(path, metric), int(path["smc_runs"]))

    (mean, low, high), second = of(cell), _second_path(cell)
    return (
        mean,
        low,
        max(high, of(second)[2]) if second[f"{metric}_sum"] > cell[f"{metric}_sum"] else high,
    )


def relative_error(cell: Cell, metric: str = "cer") -> float:
    """The standard error of the mean over the runs, as a share of that mean."""
    count, total = cell["smc_runs"], cell[f"{metric}_sum"]
    if count < 2 or not total:
        return math.inf
    return math.sqrt(max(0, count * cell[f"{metric}_squares"] / total**2 - 1) / (count - 1))


def _is_settled(cell: Cell) -> bool:
    """If one run carries much of the sum, there may be larger ones still unseen."""
    spread_evenly = cell["max_cer"] <= _LARGEST_SHARE * cell["cer_sum"]
    return cell["smc_runs"] >= _LEAST_RUNS and spread_evenly


def is_trusted(cell: Cell) -> bool:
    if not (_is_settled(cell) and relative_error(cell) <= _WIDEST_ERROR):
        return False
    # The plain trials would show a common kind of error that the runs never met.
    plain_low, _ = rate_interval(int(cell["trials"]), cell["errors"], cell["errors"])
    return plain_low < 3 * cell["cer_sum"] / cell["smc_runs"] or cell["errors"] < 2


def all_trials(cell: Cell) -> float:
    return cell["trials"] + cell["rare_trials"]


def meets(cell: Cell, stop: Stop) -> bool:
    cell = better_path(cell)
    precise = relative_error(cell) <= stop.relative_error or not cell["cer_sum"]
    return (_is_settled(cell) and precise) or all_trials(cell) >= stop.max_trials


def _one_estimate(
    rates: Counts, second_rates: Counts, trials: float, errors: float, timeouts: float
) -> Counts:
    counts = {
        "smc_runs": 1,
        "rare_trials": trials,
        "rare_errors": errors,
        "rare_timeouts": timeouts,
    }
    for prefix, found in (("", rates), (_NOISE_TEMPERED, second_rates)):
        counts[f"max_{prefix}cer"] = found["cer"]
        for metric in ("cer", "ser", "ber"):
            counts[f"{prefix}{metric}_sum"] = found[metric]
            counts[f"{prefix}{metric}_squares"] = found[metric] ** 2
    return counts


class RareEvent(Sampler):
    """A position is a number of SMC runs."""

    stays_finished = False

    def chunk_end(self, position: int) -> int:
        return position + 1

    def finished(self, cell: Cell) -> bool:
        return meets(cell, self._stop)

    def likely_end(self, cell: Cell) -> int:
        done = cell.position
        if not done:
            return 2
        error = min(relative_error(better_path(cell)), 1) if done >= _LEAST_RUNS else 0
        needed = max(_LEAST_RUNS, done * (error / self._stop.relative_error) ** 2)
        return max(
            math.ceil(min(needed, done * self._stop.max_trials / all_trials(cell))), done + 1
        )

    def run(self, start: int, end: int, decoders: Sequence[BaseDecoder | None]) -> list[Counts]:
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
                counted.append({**plain, **self._smc_run(random, 250 if large else 600, decoder)})
        return counted

    def _more_plain_trials(
        self, random: np.random.Generator, size: int, decoder: BaseDecoder | None
    ) -> Counts:
        """Cheaper than SMC if errors are common. The trials that showed this would bias it."""
        cell = Cell()
        for _ in range(_PLAIN_BATCHES):
            cell = cell.extended(0, self._plain_trials(random, size, [decoder])[0])
        rates = defaultdict(float, cer=cell["errors"] / cell["trials"])
        for unit, each in self.link.units.items():
            rates[_METRICS[unit]] = cell[f"{unit}_errors"] / (each * cell["trials"])
        return _one_estimate(rates, rates, cell["trials"], cell["errors"], cell["timeouts"])

    def _outcome(self, particles: Particles, decoder: BaseDecoder) -> Outcome:
        fading, noise, sent = particles
        return self.link.decode(sent, self.link.receptions(sent, fading, noise)(decoder), decoder)

    def _event(self, random: np.random.Generator, decoder: BaseDecoder | None) -> Event:
        """Tempering narrows the fading or widens the noise. The labels are the messages."""
        link = self.link
        deep_fade = link.setting.channel.deep_fade_normals(*link.fading_shape)
        if decoder is None:
            return Event(lambda some: link.outage(some.narrowed), link.fading_normals, 0, deep_fade)
        return Event(
            lambda some: link.errors(some.labels, self._outcome(some, decoder)),
            link.fading_normals,
            link.noise_normals,
            deep_fade,
            partial(link.draw_messages, random),
            partial(link.propose_messages, random),
        )

    def _smc_run(
        self, random: np.random.Generator, size: int, decoder: BaseDecoder | None
    ) -> Counts:
        event = self._event(random, decoder)
        paths = [sample_event(event, size, random)]
        rates = second_rates = self._rates(paths[0], decoder)
        centre, radius2 = event.focus, _DEEP_FADE * event.num_narrowed * paths[0].deviation ** 2
        if decoder is not None and centre is not None and radius2 < len(centre) + centre @ centre:
            paths.append(sample_event(event._replace(focus=None), size, random))
            faded = [np.sum((p.inside.narrowed - centre) ** 2, axis=-1) < radius2 for p in paths]
            second_rates = self._rates(paths[0], decoder, faded[0])
            for metric, rate in self._rates(paths[1], decoder, ~faded[1]).items():
                second_rates[metric] += rate

        trials, hits = sum(path.trials for path in paths), sum(path.hits for path in paths)
        return _one_estimate(rates, second_rates, trials, hits, int(rates["timeouts"]))

    def _rates(
        self, path: Sampled, decoder: BaseDecoder | None, chosen: Array | None = None
    ) -> dict[str, float]:
        """The error rates that the chosen particles of a run stand for."""
        inside = path.inside if chosen is None else path.inside.take(np.flatnonzero(chosen))
        each = path.probability / max(len(path.inside.labels), 1)
        rates = defaultdict(float, cer=each * len(inside.labels))
        if decoder is not None and len(inside.labels):
            outcome = self._outcome(inside, decoder)
            for unit, wrong in self.link.wrong_units(inside.labels, outcome.coordinates).items():
                rates[_METRICS[unit]] = each * float(wrong.sum()) / self.link.units[unit]
            rates["timeouts"] = outcome.timeouts
        return rates
