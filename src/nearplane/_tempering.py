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

from nearplane._arrays import Array
from nearplane._native import check_called_off

_COMMON = 0.2  # the rate of the event at which the path starts
_PILOT, _MOST_HALVINGS = 64, 40
_KEPT_SHARE = 0.75  # the effective sample size after a step
_LONGEST_STEP = 1.0  # in log precision: a kind of failure that is still rare must have time to show
_ACCEPTANCE = 0.3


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
    inside: Trials | None  # a sample of the event; None if it was never met
    trials: int
    hits: int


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
        z = (x - self.mean) / self.deviation
        return np.asarray((len(self.null) * self.log_precision - np.einsum("ij,ij->i", z, z)) / 2)


class _Population:
    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self.problem, self.random, self.trials, self.hits = problem, random, 0, 0
        null = np.zeros(problem.fading_normals) if problem.null is None else problem.null
        self.laws = {"fading": _Gaussian(null), "noise": _Gaussian(np.zeros(problem.noise_normals))}
        self.tempered = "noise" if problem.null is None else "fading"
        self.reach = dict.fromkeys(self.laws, 0.5)

    def _inside(self, trials: Trials) -> Array:
        check_called_off()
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
        """Takes the longest safe step, and returns the log of the mean weight."""
        law, x = self.laws[self.tempered], getattr(self.members, self.tempered)
        before, step = law.log_density(x), min(abs(law.log_precision), _LONGEST_STEP)
        while True:
            nearer = math.copysign(abs(law.log_precision) - step, law.log_precision)
            log_weights = law._replace(log_precision=nearer).log_density(x) - before
            weights = np.exp(log_weights - log_weights.max())
            if weights.mean() ** 2 >= _KEPT_SHARE * np.mean(weights**2):
                break
            step *= 0.8
        self.laws[self.tempered] = law._replace(log_precision=nearer)
        self.resample(weights, len(x))
        return float(log_weights.max() + np.log(weights.mean()))

    def _offer(self, part: str, proposed: Array, log_odds: Array | None = None) -> float:
        """A Metropolis step. Returns the share that moved."""
        count = len(proposed)
        offered, candidates = self.members._replace(**{part: proposed}), np.arange(count)
        if log_odds is not None:
            candidates = np.flatnonzero(log_odds > -self.random.standard_exponential(count))
            offered = offered.take(candidates)
        moved = candidates[self._inside(offered)] if len(candidates) else candidates
        getattr(self.members, part)[moved] = proposed[moved]
        return len(moved) / count

    def _shake(self, part: str) -> None:
        """Small steps that keep the Gaussian: they mix the directions where the event is thin."""
        law, x = self.laws[part], getattr(self.members, part)
        if not len(law.null):
            return
        spread = self.random.standard_normal((len(x), 1))
        size = np.where(spread > 1.8, 1, np.minimum(self.reach[part] * np.exp(0.6 * spread), 1))
        kick = size * law.deviation * self.random.standard_normal(x.shape)
        moved = self._offer(part, law.mean + np.sqrt(1 - size**2) * (x - law.mean) + kick)
        self.reach[part] = min(self.reach[part] * math.exp(2 * (moved - _ACCEPTANCE)), 2)

    def _stretch(self, width: int) -> None:
        """Scales a run of normals about the null: this travels along the event, however thin."""
        law, x = self.laws[self.tempered], getattr(self.members, self.tempered)
        run = self.random.integers(len(law.null) // width, size=(len(x), 1))
        log_factor = self.random.standard_normal((len(x), 1)) * width**-0.5
        scaled = law.null + (x - law.null) * np.exp(log_factor)
        proposed = np.where(np.arange(len(law.null)) // width == run, scaled, x)
        log_odds = law.log_density(proposed) - law.log_density(x) + width * log_factor[:, 0]
        self._offer(self.tempered, proposed, log_odds)

    def move(self) -> None:
        size = len(self.laws[self.tempered].null)
        for _ in range(2):
            self._stretch(size)
            self._shake("fading")
            self._shake("noise")
            self._stretch(size)
            self._shake("fading")
            self._stretch(min(2, size))
        if self.members.sent.size:
            self._offer("sent", self.problem.messages(len(self.members.sent), self.members.sent))


def sample_event(problem: Problem, count: int, random: np.random.Generator) -> Sampled:
    """One estimate from a population of ``count``. Repeat it to learn its error."""
    population = _Population(problem, random)
    rate = population.start(count)
    if not rate:
        return Sampled(0.0, None, population.trials, population.hits)
    log_probability = math.log(rate)
    if population.laws[population.tempered].log_precision:
        population.resample(np.ones(len(population.members.sent)), count)
    while population.laws[population.tempered].log_precision and log_probability > -300:
        population.move()
        log_probability += population.advance()
    probability = math.exp(log_probability) if log_probability > -300 else 0.0
    return Sampled(probability, population.members, population.trials, population.hits)
