"""Experiments, the estimators that run them, and their results."""

from nearplane.simulation._configuration.experiment import Experiment
from nearplane.simulation._estimators.trials import Trials, trials
from nearplane.simulation._results.results import Estimate, Results
from nearplane.simulation._results.tradeoff import Tradeoff

__all__ = ["Estimate", "Experiment", "Results", "Tradeoff", "Trials", "trials"]
