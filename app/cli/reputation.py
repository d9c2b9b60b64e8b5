"""`trusthop reputation`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from trusthop.app.cli.listing import standings_table
from trusthop.app.cli.options import Files, Group, option_groups
from trusthop.app.cli.output import (
    STANDARD_OUTPUT,
    JsonFlag,
    check_one_output,
    check_table_output,
    note,
    print_result,
    write_table,
)
from trusthop.app.cli.sources import open_context
from trusthop.questions.ranking import STANDING
from trusthop.questions.reputation import ReputationQuery, answer
from trusthop.wording import counted, printable

_SHOWN = 20


@option_groups
def reputation(
    query: Annotated[ReputationQuery, Group(without=["limit", "cursor"])],
    files: Files,
    limit: Annotated[
        int | None,
        typer.Option(min=1, help=f"How many to list: {_SHOWN}, or with --ids or --output everyone."),
    ] = None,
    ids: Annotated[
        bool, typer.Option("--ids", help="Write plain ids, one a line, for an allow or a block list.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .csv or .parquet file; with --ids, any."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List everyone by score, best or worst first. It reads files, or the database."""
    if ids:
        check_one_output(output or STANDARD_OUTPUT, as_json)
    elif output:
        check_table_output(output, as_json)
    with open_context(files) as context:
        page = answer(
            context, query.model_copy(update={"limit": limit or (None if ids or output else _SHOWN)})
        )
    rows, basis = page["results"], page["basis"]
    heading = f"{basis[0].upper()}{basis[1:]}."
    if ids:
        note(heading)
        _write_ids([row["target"] for row in rows], output or STANDARD_OUTPUT, as_json)
    elif output:
        text = f"{heading} {counted(len(rows), 'user')}."
        write_table(rows, STANDING, output, {"rows": len(rows), "basis": basis}, text, as_json)
    else:
        more = "\nThere are more: pass --limit, --ids or --output." if page["next_cursor"] else ""
        result = {name: value for name, value in page.items() if name != "next_cursor"}
        print_result(
            result, f"{heading}\n\n{standings_table(page) if rows else 'Nobody matches.'}{more}", as_json
        )


def _write_ids(ids: list[str], output: Path, as_json: bool) -> None:
    from trusthop.loaders.writing.atomic import atomic_file

    # On a line of its own, such an id would be read as someone else's.
    unfit = {id_ for id_ in ids if id_.splitlines() != [id_.strip()] or any(char < " " for char in id_)}
    for id_ in sorted(unfit):
        note(
            f'Warning: "{printable(id_)}" cannot stand on one line, and is left out. A .csv --output has it.'
        )
    lines = "".join(f"{id_}\n" for id_ in ids if id_ not in unfit).encode()
    if output == STANDARD_OUTPUT:
        sys.stdout.buffer.write(lines)
        return
    with atomic_file(output) as stream:
        stream.write(lines)
    count = len(ids) - len(unfit)
    print_result(
        {"rows": count, "output": str(output)}, f"Wrote {counted(count, 'id')} to {output}.", as_json
    )
