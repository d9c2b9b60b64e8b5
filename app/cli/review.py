"""`trusthop what-if` and `trusthop rings`."""

import logging
from typing import TYPE_CHECKING, Annotated

from trusthop.app.cli.listing import PAGED, Limit, Listing, Output, Page, shifts_table
from trusthop.app.cli.options import Files, option_groups
from trusthop.app.cli.output import JsonFlag
from trusthop.errors import InputError
from trusthop.loaders.options import flag_list
from trusthop.questions import changes
from trusthop.questions import rings as rings_question
from trusthop.questions import what_if as what_if_question
from trusthop.wording import brief, labelled, table

if TYPE_CHECKING:
    from trusthop.questions.context import Context

_log = logging.getLogger(__name__)


def _previewed(context: "Context", query: what_if_question.WhatIfQuery) -> Page:
    for id_ in query.ban:
        if id_ not in context.snapshot.users:
            _log.warning('No user has the id "%s" yet.', brief(id_, 80))
    return what_if_question.answer(context, query)


WHAT_IF = Listing(_previewed, changes.COLUMNS, shifts_table)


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
