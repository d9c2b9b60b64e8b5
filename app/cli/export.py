"""`trusthop export`, `trusthop dump` and `trusthop restore`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from trusthop.app.cli.output import STANDARD_OUTPUT, JsonFlag, check_one_output, note, print_result
from trusthop.app.config import load_config
from trusthop.progress import progress
from trusthop.wording import listed


def export(
    table: Annotated[
        Literal["ties", "ratings", "items", "trust"],
        typer.Argument(help="Trust is the active run's stored edges."),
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
    """Write the ties, ratings, items or inferred trust as CSV, Parquet or GraphML."""
    check_one_output(output, as_json)

    from trusthop.app.store.backup.exports import export_table
    from trusthop.app.store.connect import connect
    from trusthop.loaders.writing.writers import output_format

    format = output_format(output, format)
    with progress() as report, connect(load_config(), report) as store:
        rows = export_table(store, table, output, format, report)
    if output == STANDARD_OUTPUT:
        note(f"Wrote {rows:,} rows.")
    else:
        result = {"table": table, "rows": rows, "output": str(output), "format": format}
        print_result(result, f"Wrote {rows:,} rows of {table} to {output}.", as_json)


DumpFile = Annotated[Path, typer.Argument(metavar="FILE", help="The dump.", readable=False)]


def dump(file: DumpFile, as_json: JsonFlag = False) -> None:
    """Write everything to one file: data, names, runs and inferred edges. The service may go on running."""
    from trusthop.app.store import backup

    config = load_config()
    with progress() as report:
        counts = backup.dump(config, file, report)
    print_result({"file": str(file), **counts}, f"Wrote {_contents(counts)} to {file}.", as_json)


def restore(file: DumpFile, as_json: JsonFlag = False) -> None:
    """Fill an empty database from a dump. If it is cut off, run it again."""
    from trusthop.app.store import backup

    config = load_config()
    with progress() as report:
        counts = backup.restore(config, file, report)
    print_result({"file": str(file), **counts}, f"Restored {_contents(counts)} from {file}.", as_json)


def _contents(counts: dict[str, int]) -> str:
    return listed({name: count for name, count in counts.items() if name != "format"}) or "an empty database"
