"""Experiments, the estimators that run them, and their results."""

from nearplane.simulation._experiment import Experiment
from nearplane.simulation._results import Estimate, Results
from nearplane.simulation._tradeoff import Tradeoff

__all__ = ["Estimate", "Experiment", "Results", "Tradeoff"]
