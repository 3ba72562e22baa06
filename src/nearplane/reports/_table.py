"""Results for the terminal."""

from rich import box
from rich.table import Table

from nearplane.simulation import Results


def results_table(results: Results) -> Table:
    table = Table("decoder", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("SNR", "trials", "errors", "CER", "95% interval", "BER"):
        table.add_column(heading, justify="right")
    for row in results.rows():
        table.add_row(
            row["decoder"] + (" (timed out)" if row["timeouts"] else ""),
            f"{row['snr_db']:g}",
            f"{row['trials']:,}",
            f"{row['errors']:,}",
            f"{row['cer']:.2e}" if row["errors"] else f"< {row['cer_high']:.1e}",
            f"{row['cer_low']:.1e} to {row['cer_high']:.1e}",
            f"{row['ber']:.2e}" if row["ber"] else "",
        )
    return table
