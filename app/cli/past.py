"""`trusthop history` and `trusthop changes`."""

from typing import Annotated

from trusthop.app.cli.listing import PAGED, Limit, Listing, Output, Page, moment, shifts_table
from trusthop.app.cli.options import Files, option_groups
from trusthop.app.cli.output import JsonFlag
from trusthop.questions import changes as changes_question
from trusthop.questions import history as history_question
from trusthop.wording import brief, labelled, table


@option_groups
def history(
    query: Annotated[history_question.HistoryQuery, PAGED],
    files: Files,
    limit: Limit = None,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """List past and current ties, oldest first. It reads files, or the database."""
    listing = Listing(history_question.answer, history_question.COLUMNS, _history_table)
    listing.run(query, files, limit, output, as_json)


@option_groups
def changes(
    query: Annotated[changes_question.ChangesQuery, PAGED],
    files: Files,
    limit: Limit = None,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """List the users whose verdict has changed since some time. It reads files, or the database."""
    listing = Listing(changes_question.answer, changes_question.COLUMNS, shifts_table)
    listing.run(query, files, limit, output, as_json)


def _history_table(page: Page) -> str:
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
