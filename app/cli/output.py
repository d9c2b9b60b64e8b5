"""What every command prints: results to standard output, all else to standard error."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trusthop.errors import InputError

if TYPE_CHECKING:
    from trusthop.answers import Answer

STANDARD_OUTPUT = Path("-")

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
PairColumns = Annotated[
    str | None, typer.Option(metavar="LIST", help="The two columns of ids in --pairs: 1,2.")
]


def print_result(result: Mapping[str, Any], text: str, as_json: bool) -> None:
    """Print a command's one result, as JSON or for a person."""
    print(json.dumps(result, allow_nan=False) if as_json else text)


def print_answer(answer: "Answer", as_json: bool) -> None:
    print_result(answer.to_dict(), str(answer), as_json)


def check_one_output(output: Path | None, as_json: bool) -> None:
    if as_json and output == STANDARD_OUTPUT:
        raise InputError("--json and the table cannot share standard output. Give --output FILE.")


def check_table_output(output: Path, as_json: bool) -> None:
    """Refuse, before the work is done, a file that `write_table` could not write."""
    from trusthop.loaders.writing.writers import output_format

    check_one_output(output, as_json)
    if output_format(output) == "graphml":
        raise InputError("Scores are a table, not a graph. Give --output a .csv or .parquet file.")


def write_table(
    rows: Sequence[Mapping[str, Any]],
    columns: Iterable[str],
    output: Path,
    result: Mapping[str, Any],
    text: str,
    as_json: bool,
) -> None:
    """Write rows of answers, and then the command's `result` about them."""
    from trusthop.frames import frame_of
    from trusthop.loaders.writing.writers import write_frame

    write_frame(frame_of(rows, columns), output)
    if output == STANDARD_OUTPUT:
        note(text)
    else:
        print_result({**result, "output": str(output)}, f"{text} Wrote {output}.", as_json)


def note(message: str) -> None:
    """Tell the user something that is not the result."""
    print(message, file=sys.stderr, flush=True)
