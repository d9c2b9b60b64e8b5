"""`trusthop dump` and `trusthop restore`."""

from pathlib import Path
from typing import Annotated

import typer

from trusthop.app.cli.output import JsonFlag, print_result, progress
from trusthop.app.cli.tables import listed
from trusthop.app.config import load_config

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
