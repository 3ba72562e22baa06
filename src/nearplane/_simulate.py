"""An experiment from its file to its reports."""

from os import PathLike
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from nearplane.reports._curves import draw_curves
from nearplane.simulation import Experiment, Results
from nearplane.simulation._monte_carlo import run


def simulate(
    experiment: Experiment | str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    progress: bool = False,
) -> Results:
    """Runs an experiment, or its file. ``out`` is a folder for results.csv and curves.png."""
    if not isinstance(experiment, Experiment):
        experiment = Experiment.from_file(experiment)
    if out is not None:
        Path(out).mkdir(parents=True, exist_ok=True)
    with Progress(console=Console(stderr=True), disable=not progress) as bar:
        task = bar.add_task("SNR points", total=len(experiment.snr_db))
        results = run(experiment, lambda _: bar.advance(task))
    if out is not None:
        results.save(Path(out, "results.csv"))
        draw_curves(results, Path(out, "curves.png"))
    return results
