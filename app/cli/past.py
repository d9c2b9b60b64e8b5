"""`trusthop history` and `trusthop changes`."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from trusthop.app.cli.options import FileOptions, Files, Group, option_groups
from trusthop.app.cli.output import JsonFlag, check_table_output, print_result, write_table
from trusthop.app.cli.sources import open_context
from trusthop.questions import changes as changes_question
from trusthop.questions import history as history_question
from trusthop.questions.paging import Paged
from trusthop.wording import brief, counted, labelled, table

if TYPE_CHECKING:
    from trusthop.questions.context import Context

_SHOWN = 50
_PAGED = Group(without=["limit", "cursor"])
_Query = TypeVar("_Query", bound=Paged)

Limit = Annotated[int | None, typer.Option(min=1, help=f"How many to list: {_SHOWN}, or with --output all.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="A .csv or .parquet file.")
]


@option_groups
def history(
    query: Annotated[history_question.HistoryQuery, _PAGED],
    files: Files,
    limit: Limit = None,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """List past and current ties, oldest first. It reads files, or the database."""
    _list(
        history_question.answer,
        query,
        history_question.COLUMNS,
        _history_table,
        files,
        limit,
        output,
        as_json,
    )


@option_groups
def changes(
    query: Annotated[changes_question.ChangesQuery, _PAGED],
    files: Files,
    limit: Limit = None,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """List the users whose verdict has changed since some time. It reads files, or the database."""
    _list(
        changes_question.answer, query, changes_question.COLUMNS, shifts_table, files, limit, output, as_json
    )


def shifts_table(page: Mapping[str, Any]) -> str:
    rows = [[labelled(row["user"], page["names"]), row["was"], row["now"]] for row in page["results"]]
    return table(["user", "was", "now"], rows) if rows else "Nobody's verdict differs."


def _history_table(page: Mapping[str, Any]) -> str:
    def moment(time: str | None) -> str:
        return "" if time is None else "at once" if time.startswith("0001") else time[:16].replace("T", " ")

    rows = [
        [
            *(labelled(row[end], page["names"]) for end in ("source", "target")),
            f"{row['strength']:+g}",
            *map(moment, (row["since"], row["until"])),
            *map(brief, (row["topic"], row["note"])),
        ]
        for row in page["results"]
    ]
    return (
        table(["source", "target", "tie", "since (UTC)", "until", "topic", "note"], rows)
        if rows
        else "There is no such tie."
    )


def _list(
    answer: Callable[["Context", _Query], Mapping[str, Any]],
    query: _Query,
    columns: Iterable[str],
    shown: Callable[[Mapping[str, Any]], str],
    files: FileOptions,
    limit: int | None,
    output: Path | None,
    as_json: bool,
) -> None:
    if output:
        check_table_output(output, as_json)
    with open_context(files) as context:
        page = dict(
            answer(context, query.model_copy(update={"limit": limit or (None if output else _SHOWN)}))
        )
    rows, has_more = page["results"], page.pop("next_cursor") is not None
    if output:
        write_table(rows, columns, output, {"rows": len(rows)}, f"{counted(len(rows), 'row')}.", as_json)
    else:
        more = "\nThere are more: pass --limit or --output." if has_more else ""
        print_result({**page, "more": has_more}, shown(page) + more, as_json)
