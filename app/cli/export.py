"""`trusthop export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from trusthop.app.cli.output import STANDARD_OUTPUT, JsonFlag, check_one_output, note, print_result, progress
from trusthop.app.config import load_config


def export(
    table: Annotated[
        Literal["ties", "ratings", "trust"], typer.Argument(help="Trust is the active run's stored edges.")
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .csv, .parquet or .graphml file; - is standard output."
        ),
    ] = STANDARD_OUTPUT,
    format: Annotated[
        Literal["csv", "parquet", "graphml"] | None,
        typer.Option("--format", help="The format, where the file's name does not tell it."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the ties, the ratings or the inferred trust as CSV, Parquet or GraphML."""
    check_one_output(output, as_json)

    from trusthop.app.store.connect import connect
    from trusthop.app.store.export import export_table
    from trusthop.loaders.files import output_format

    format = output_format(output, format)
    with progress() as report, connect(load_config(), report) as store:
        rows = export_table(store, table, output, format, report)
    if output == STANDARD_OUTPUT:
        note(f"Wrote {rows:,} rows.")
    else:
        result = {"table": table, "rows": rows, "output": str(output), "format": format}
        print_result(result, f"Wrote {rows:,} rows of {table} to {output}.", as_json)
