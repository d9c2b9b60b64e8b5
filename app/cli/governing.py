"""`trusthop ban`, `unban`, `bans` and `policy`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import Field, create_model

from trusthop.app.cli.listing import PAGED, Limit, Listing, Output, Page, moment
from trusthop.app.cli.options import FileOptions, Group, option_groups
from trusthop.app.cli.output import JsonFlag, print_result
from trusthop.app.cli.review import WHAT_IF
from trusthop.app.cli.sources import open_live
from trusthop.errors import InputError
from trusthop.policy import DEFAULT_POLICY, Policy, policy_of
from trusthop.questions import bans as bans_question
from trusthop.questions.what_if import WhatIfQuery
from trusthop.wording import brief, labelled, table

Id = Annotated[str, typer.Argument(metavar="ID", help="The id of the user.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only show whose verdict would change.")]

# The policy's fields as text, so that a flag can say null.
_FLAGS: dict[str, Any] = {
    name: (str | None, Field(default=None, title="N", description=field.description))
    for name, field in Policy.model_fields.items()
}
PolicyFlags: Any = create_model("PolicyFlags", **_FLAGS)


def ban(
    id_: Id,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why.")] = None,
    by: Annotated[str | None, typer.Option(metavar="TEXT", help="Who decided it.")] = None,
    dry_run: DryRun = False,
    as_json: JsonFlag = False,
) -> None:
    """Ban a user: they are distrusted for everyone, and have no voice, until `unban`."""
    if dry_run:
        WHAT_IF.run(WhatIfQuery.of(ban=[id_]), FileOptions(), 10**9, None, as_json)
        return
    if not reason:
        raise InputError("A ban needs its --reason.")
    grounds = bans_question.Grounds.of(reason=reason, by=by)
    from trusthop.snapshot.bans import Ban
    from trusthop.snapshot.changes import Change

    with open_live() as live:
        revision = live.write(Change(bans=[Ban(id_, reason=grounds.reason, by=grounds.by)]))
    stranger = "" if id_ in live.snapshot.users else " No user has that id yet."
    text = f"Banned {labelled(id_, live.snapshot.user_names)}.{stranger}"
    print_result({"id": id_, "revision": revision}, text, as_json)


def unban(id_: Id, dry_run: DryRun = False, as_json: JsonFlag = False) -> None:
    """Lift a ban. It stays among the lifted ones."""
    if dry_run:
        WHAT_IF.run(WhatIfQuery.of(unban=[id_]), FileOptions(), 10**9, None, as_json)
        return
    from trusthop.snapshot.changes import Change

    with open_live() as live:
        revision = live.write(Change(unbanned=[id_]))
    text = f"Lifted the ban of {labelled(id_, live.snapshot.user_names)}."
    print_result({"id": id_, "revision": revision}, text, as_json)


@option_groups
def bans(
    query: Annotated[bans_question.BansQuery, PAGED],
    limit: Limit = None,
    output: Output = None,
    as_json: JsonFlag = False,
) -> None:
    """List the bans in the database."""
    Listing(bans_question.answer, bans_question.COLUMNS, _bans_table).run(
        query, FileOptions(), limit, output, as_json
    )


@option_groups
def policy(
    flags: Annotated[PolicyFlags, Group()],
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A whole policy in JSON.")] = None,
    reset: Annotated[bool, typer.Option("--reset", help="Go back to the defaults.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show the stored policy, or change it: from a file, or field by field. `null` unsets a field."""
    from trusthop.snapshot.changes import Change

    whole = policy_of(file) if file else DEFAULT_POLICY if reset else None
    given = {
        name: None if text.lower() in ("null", "none") else text
        for name, text in flags.model_dump(exclude_unset=True).items()
    }
    Policy(**given)  # A bad value is refused before the database is read.
    with open_live() as live:
        if whole or given:
            live.write(Change(policy=Policy(**(whole or live.snapshot.policy).to_dict() | given)))
    fields = live.snapshot.policy.to_dict()
    rows = [
        [name, "null" if value is None else f"{value:g}", Policy.model_fields[name].description or ""]
        for name, value in fields.items()
    ]
    print_result(fields, table(["field", "value", ""], rows), as_json)


def _bans_table(page: Page) -> str:
    rows = [
        [
            labelled(row["id"], page["names"]),
            moment(row["time"]),
            moment(row["lifted"]),
            brief(row["by"]),
            brief(row["reason"]),
        ]
        for row in page["results"]
    ]
    return table(["user", "since (UTC)", "lifted", "by", "reason"], rows) if rows else "Nobody is banned."
