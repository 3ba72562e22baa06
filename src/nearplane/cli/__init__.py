"""The ``nearplane`` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

import nearplane

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def _commands() -> None:
    """Fast MIMO and lattice decoding, and the simulations to measure it."""


@app.command()
def simulate(
    file: Annotated[Path, typer.Argument(help="The experiment, a TOML file.")],
    out: Annotated[Path, typer.Option(help="The folder for the results.")],
) -> None:
    """Run an experiment, and write results.csv and curves.png."""
    from nearplane.reports._table import results_table

    results = nearplane.simulate(file, out, progress=True)
    Console(markup=False).print(results_table(results))
    print(f"Wrote {out / 'results.csv'} and {out / 'curves.png'}")


def main() -> None:
    try:
        app()
    except (ValueError, OSError) as error:
        print(f"nearplane: {error}", file=sys.stderr)
        sys.exit(2)
