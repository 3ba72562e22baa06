"""The probability of a rare event of standard normals, by sequential Monte Carlo.

The event stays fixed. The normals start from a Gaussian under which it is common: fading drawn in
towards the normals that give no signal or, if there are none, noise blown up. A population inside
the event then follows that Gaussian back to the standard one, step by step. Each step reweights,
resamples and moves the population, and the mean weights multiply to the probability.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nearplane._base.arrays import Array
from nearplane._engine.cancellation import check_cancelled
from nearplane._engine.trials import standard_normals

_COMMON = 0.2  # the rate of the event at which the path starts
_PILOT, _MOST_HALVINGS = 64, 40
_KEPT_SHARE = 0.8  # the effective sample size after a step
_SHORTEST_STEP, _LONGEST_STEP = 0.02, 0.5  # in log precision; longer ones cost more than they save
_FLAT_STEP = 1.5
_ACCEPTANCE = 0.3
_SHEET_THICKNESS, _SHEET_ROUNDS, _SHEET_ACCEPTANCE = 0.15, 10, 0.45


class Trials(NamedTuple):
    fading: Array
    noise: Array
    sent: Array

    def take(self, chosen: Array) -> "Trials":
        return Trials(*(part.take(chosen, axis=0) for part in self))


class Problem(NamedTuple):
    event: Callable[[Trials], Array]
    fading_normals: int
    noise_normals: int
    null: Array | None  # the fading normals that give no signal
    # Uniform messages; given some, proposals that leave the uniform law as it is.
    messages: Callable[[int, Array | None], Array] = lambda count, _: np.empty((count, 0))


class Sampled(NamedTuple):
    probability: float
    inside: Trials  # a sample of the event; empty if it was never met
    deviation: float  # of the Gaussian from which the path started
    trials: int
    hits: int


def _scaled(x: Array, centre: Array, factor: Array) -> Array:
    return np.asarray(centre + (x - centre) * factor if centre.any() else x * factor)


class _Gaussian(NamedTuple):
    """The standard normal law times exp(−(precision − 1) ‖x − null‖² / 2), normalised."""

    null: Array
    log_precision: float = 0.0

    @property
    def mean(self) -> Array:
        return self.null * -math.expm1(-self.log_precision)

    @property
    def deviation(self) -> float:
        return math.exp(-self.log_precision / 2)

    def log_density(self, x: Array) -> Array:
        offset = x - self.mean if self.null.any() else x
        distance2 = np.square(offset) @ np.full(len(self.null), math.exp(self.log_precision))
        return np.asarray((len(self.null) * self.log_precision - distance2) / 2)


class _Population:
    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self.problem, self.random, self.trials, self.hits = problem, random, 0, 0
        null = np.zeros(problem.fading_normals) if problem.null is None else problem.null
        self.laws = {"fading": _Gaussian(null), "noise": _Gaussian(np.zeros(problem.noise_normals))}
        self.tempered = "noise" if problem.null is None else "fading"
        self.reach = dict.fromkeys(self.laws, 0.5)
        self.step = min(_LONGEST_STEP, 2 / (1 + len(self.laws[self.tempered].null)) ** 0.5)

    def _inside(self, trials: Trials) -> Array:
        check_cancelled()
        found = np.flatnonzero(self.problem.event(trials))
        self.trials, self.hits = self.trials + len(trials.sent), self.hits + len(found)
        return found

    def _draw(self, count: int) -> Trials:
        fading, noise = (
            law.mean + law.deviation * self.random.standard_normal((count, len(law.null)))
            for law in self.laws.values()
        )
        drawn = Trials(fading, noise, self.problem.messages(count, None))
        return drawn.take(self._inside(drawn))

    def start(self, count: int) -> float:
        """Finds a Gaussian under which the event is common, and returns its rate there."""
        law, direction = self.laws[self.tempered], 1 if self.tempered == "fading" else -1
        for halvings in range(_MOST_HALVINGS if len(law.null) else 0):
            self.laws[self.tempered] = law._replace(
                log_precision=direction * halvings * math.log(4)
            )
            if len(self._draw(_PILOT).sent) >= _COMMON * _PILOT:
                break
        else:
            self.laws[self.tempered] = law
        self.members = self._draw(count)
        return len(self.members.sent) / count

    def resample(self, weights: Array, count: int) -> None:
        marks = (np.arange(count) + self.random.random()) / count * weights.sum()
        chosen = np.searchsorted(np.cumsum(weights), marks).clip(max=len(weights) - 1)
        self.members = self.members.take(chosen)

    def advance(self) -> float:
        """Takes one step towards the standard Gaussian, and returns the log of the mean weight.

        Each member is offered twice: as it is, which suits directions in which the event is thin,
        and stretched with the Gaussian, which suits the others. Weighting against the mixture of
        the two is unbiased, and bounds the weights.
        """
        old, x = self.laws[self.tempered], getattr(self.members, self.tempered)
        left = max(abs(old.log_precision) - self.step, 0)
        new = self.laws[self.tempered] = old._replace(
            log_precision=math.copysign(left, old.log_precision)
        )

        def carried(start: _Gaussian, end: _Gaussian) -> Trials:
            moved = end.mean + (x - start.mean) * (end.deviation / start.deviation)
            return self.members._replace(**{self.tempered: moved})

        forward = carried(old, new)
        forward = forward.take(self._inside(forward))
        has_two_origins = np.arange(len(x) + len(forward.sent)) >= len(x)
        has_two_origins[self._inside(carried(new, old))] = True
        self.members = Trials(*map(np.concatenate, zip(self.members, forward, strict=True)))
        both = getattr(self.members, self.tempered)
        log_ratio = new.log_density(both) - old.log_density(both)
        log_weights = log_ratio - np.logaddexp(0, log_ratio) * has_two_origins
        weights = np.exp(log_weights - log_weights.max())
        # The next step goes by this one's weights. Going by its own would bias the estimate.
        kept = weights.sum() ** 2 / np.sum(weights**2) / len(x)
        self.step = float(
            np.clip(
                self.step * np.clip(kept / _KEPT_SHARE, 0.5, 1.5), _SHORTEST_STEP, _LONGEST_STEP
            )
        )
        # Once the Gaussian is far wider than the event, the weights are flat and steps can be long.
        if (
            weights[len(x) :].sum() < 0.02 * weights.sum()
            and weights[: len(x)].std() < 0.1 * weights[: len(x)].mean()
        ):
            self.step = _FLAT_STEP
        self.resample(weights, len(x))
        return float(log_weights.max() + np.log(weights.sum() / len(x)))

    def _offer(self, part: str, proposed: Array, log_odds: Array | None = None) -> float:
        """A Metropolis step. Returns the share that moved."""
        count = len(proposed)
        offered, candidates = self.members._replace(**{part: proposed}), np.arange(count)
        if log_odds is not None:
            candidates = np.flatnonzero(log_odds > -self.random.standard_exponential(count))
            offered = offered.take(candidates)
        moved = candidates[self._inside(offered)] if len(candidates) else candidates
        getattr(self.members, part)[moved] = proposed.take(moved, axis=0)
        return len(moved) / count

    def _shake(self, part: str, acceptance: float = _ACCEPTANCE) -> None:
        """Small steps that keep the Gaussian: they mix the directions where the event is thin."""
        law, x = self.laws[part], getattr(self.members, part)
        if not len(law.null):
            return
        spread = self.random.standard_normal((len(x), 1))
        size = np.where(spread > 1.8, 1, np.minimum(self.reach[part] * np.exp(0.6 * spread), 1))
        kick = size * law.deviation * standard_normals(self.random, *x.shape)
        kick += _scaled(x, law.mean, np.sqrt(1 - size**2))
        moved = self._offer(part, kick)
        self.reach[part] = min(self.reach[part] * math.exp(2 * (moved - acceptance)), 2)

    def _stretch(self, width: int) -> None:
        """Scales a run of normals about the null: this travels along the event, however thin."""
        law, x = self.laws[self.tempered], getattr(self.members, self.tempered)
        log_factor = self.random.standard_normal((len(x), 1)) * width**-0.5
        factor = np.exp(log_factor)
        if width < len(law.null):
            run = self.random.integers(len(law.null) // width, size=(len(x), 1))
            factor = np.where(np.arange(len(law.null)) // width == run, factor, 1)
        proposed = _scaled(x, law.null, factor)
        log_odds = law.log_density(proposed) - law.log_density(x) + width * log_factor[:, 0]
        self._offer(self.tempered, proposed, log_odds)

    def _trade(self) -> None:
        """Scales one pair of normals up and another down, as through a relay's two links."""
        law, x = self.laws[self.tempered], getattr(self.members, self.tempered)
        up, down = self.random.integers(len(law.null) // 2, size=(2, len(x), 1))
        pair = np.arange(len(law.null)) // 2
        factor = np.exp(1.5 * self.random.standard_normal((len(x), 1)))
        factors = np.where(pair == up, factor, 1) / np.where(pair == down, factor, 1)
        proposed = _scaled(x, law.null, factors)
        self._offer(self.tempered, proposed, law.log_density(proposed) - law.log_density(x))

    def _is_in_a_sheet(self) -> bool:
        """Whether a shake of the fading moves a member by far less than its own size."""
        law = self.laws["fading"]
        if self.tempered != "fading" or not len(law.null):
            return False
        size = math.sqrt(np.mean(np.square(self.members.fading - law.null)))
        return self.reach["fading"] * law.deviation < _SHEET_THICKNESS * size

    def move(self) -> None:
        size = len(self.laws[self.tempered].null)
        for _ in range(2):
            self._stretch(size)
            self._shake("fading")
            self._shake("noise")
            self._stretch(size)
            self._shake("fading")
            self._stretch(min(2, size))
        if self.tempered == "fading" and size > 2:
            self._trade()
        # In a thin sheet, as where two columns are nearly parallel, a member can stretch only as
        # fast as it is shaken across the sheet. One that lags would weigh too much for many steps.
        for _ in range(_SHEET_ROUNDS if self._is_in_a_sheet() else 0):
            self._stretch(size)
            self._shake("fading", _SHEET_ACCEPTANCE)
        if self.members.sent.size:
            self._offer("sent", self.problem.messages(len(self.members.sent), self.members.sent))


def sample_event(problem: Problem, count: int, random: np.random.Generator) -> Sampled:
    """One estimate from a population of ``count``. Repeat it to learn its error."""
    population = _Population(problem, random)
    rate = population.start(count)
    first, log_probability = population.laws[population.tempered], math.log(rate or 1)
    if rate and first.log_precision:
        population.resample(np.ones(len(population.members.sent)), count)
        while population.laws[population.tempered].log_precision:
            population.move()
            log_probability += population.advance()
    probability = math.exp(log_probability) if rate else 0.0
    return Sampled(
        probability, population.members, first.deviation, population.trials, population.hits
    )
