"""`trusthop what-if` and `trusthop rings`."""

from typing import Annotated

from trusthop.app.cli.listing import PAGED, Limit, Listing, Output, Page, shifts_table
from trusthop.app.cli.options import Files, option_groups
from trusthop.app.cli.output import JsonFlag
from trusthop.errors import InputError
from trusthop.loaders.options import flag_list
from trusthop.questions import changes
from trusthop.questions import rings as rings_question
from trusthop.questions import what_if as what_if_question
from trusthop.wording import brief, labelled, table

WHAT_IF = Listing(what_if_question.answer, changes.COLUMNS, shifts_table)


@option_groups
def what_if(
    query: Annotated[what_if_question.WhatIfQuery, PAGED],
    files: Files,
    limit: Limit = None,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """List whose verdict would change after some bans or erasures. It reads files, or the database."""
    ids = {
        name: [id_ for each in getattr(query, name) for id_ in flag_list(each) if id_]
        for name in ("ban", "remove", "unban")
    }
    if not any(ids.values()):
        raise InputError("Give --ban, --unban or --remove, with commas between the ids.")
    WHAT_IF.run(query.model_copy(update=ids), files, limit, output, as_json)


@option_groups
def rings(
    query: Annotated[rings_question.RingsQuery, PAGED],
    files: Files,
    limit: Limit = None,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """List the groups that the anchors reach through one user alone. It reads files, or the database."""
    Listing(rings_question.answer, rings_question.COLUMNS, _rings_table).run(
        query, files, limit, output, as_json
    )


def _rings_table(page: Page) -> str:
    rows = [
        [
            labelled(ring["gate"], page["names"]),
            *(f"{ring[name]:,}" for name in ("size", "inner_ties", "accused")),
            brief(", ".join(ring["members"]), 60),
        ]
        for ring in page["results"]
    ]
    found = (
        table(["gate", "size", "inner ties", "accused", "members"], rows) if rows else "No ring was found."
    )
    return f"This is {page['basis']}.\n\n{found}"
