"""Experiments, and the estimators that run them."""

from nearplane.simulation._experiment import Experiment
from nearplane.simulation._results import Results

__all__ = ["Experiment", "Results"]
