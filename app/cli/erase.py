"""`trusthop erase`."""

from typing import Annotated

import typer

from trusthop.app.cli.listing import shifts_table
from trusthop.app.cli.output import JsonFlag, print_result
from trusthop.app.cli.sources import open_live
from trusthop.schema import STORED_RELATIONS, USERS
from trusthop.wording import labelled, listed


def erase(
    id_: Annotated[str, typer.Argument(metavar="ID", help="The id of the user.")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show what would go, and whose verdict would change.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Erase a user, with their ties, history, notes, bans and ratings. It cannot be undone."""
    from trusthop.app.config import load_config
    from trusthop.app.store.loading.loader import forget_model
    from trusthop.snapshot.changes import Change, apply_change
    from trusthop.verdicts.comparing import differences

    erasure = Change(erased={USERS: [id_]})
    with open_live() as live:
        before = live.snapshot
        before.require_erasable(USERS, [id_])
        after = apply_change(before, erasure, before.revision)
        shifts = [row for row in differences(before, after, None) if row["user"] != id_]
        if not dry_run:
            live.write(erasure)
            forget_model(load_config().home)
    removed = {each.name: len(before.matrix(each)) - len(after.matrix(each)) for each in STORED_RELATIONS}
    removed["bans"] = len(before.bans.all) - len(after.bans.all)
    names = before.names_of([id_], (row["user"] for row in shifts))
    result = {"id": id_, "dry_run": dry_run, "removed": removed, "results": shifts, "names": names}
    what = labelled(id_, names) + (f", with {listed(removed)}" if any(removed.values()) else "")
    lines = [
        f"This would erase {what}. Nothing was changed." if dry_run else f"Erased {what}.",
        f"In the community's view of the others:\n{shifts_table(result)}",
    ]
    print_result(result, "\n\n".join(lines), as_json)
