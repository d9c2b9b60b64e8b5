"""`trusthop anchors`."""

from typing import TYPE_CHECKING, Annotated

import typer

from trusthop.app.cli.listing import standings_table
from trusthop.app.cli.output import JsonFlag, note, print_result
from trusthop.app.cli.sources import open_live
from trusthop.errors import InputError
from trusthop.questions.anchors import Proposal, answer
from trusthop.wording import counted, labelled, printable

if TYPE_CHECKING:
    from trusthop.snapshot.ids import IdMap

_NONE = "No anchors are named. `trusthop anchors ID...` names some, and `--top 20` the most trusted."


def anchors(
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="[IDS]", help="The new anchors, with spaces or commas between them."),
    ] = None,
    top: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Name the N most trusted users whom the others do not distrust."
        ),
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Leave no anchors.")] = False,
    add: Annotated[list[str] | None, typer.Option(metavar="LIST", help="Make these anchors too.")] = None,
    remove: Annotated[list[str] | None, typer.Option(metavar="LIST", help="Take these out.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show how each would stand with the others.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show or name the anchors: users known to be sound, from whom voice flows for everyone."""
    if bool(ids) + bool(top) + clear > 1:
        raise InputError("Give only one of IDS, --top and --clear.")
    from trusthop.questions.context import Context
    from trusthop.snapshot.changes import Change

    with open_live() as live:
        named, added, removed = (_ids(given, live.snapshot.users) for given in (ids, add, remove))
        if strangers := [id_ for id_ in removed if id_ not in (named or live.snapshot.anchors) and not top]:
            raise InputError(f'"{printable(strangers[0])}" is no anchor, and so cannot be removed.')
        proposal = Proposal.of(anchors=named if named or clear else None, top=top, add=added, remove=removed)
        replaces = bool(named or top or clear)
        if replaces or proposal.anchoring or dry_run:
            found = answer(Context.of(live.snapshot), proposal)
            if top and not found["anchors"]:
                raise InputError("Nobody is trusted yet. Load some ties first: trusthop load --ties FILE")
            if dry_run:
                print_result(found, standings_table(found) if found["anchors"] else _NONE, as_json)
                return
            live.write(Change(anchors=found["anchors"]) if replaces else Change(anchoring=proposal.anchoring))
            for row in found["results"]:
                if row["verdict"] in ("distrusted", "disputed"):
                    anchor = printable(row["target"])
                    note(
                        f'Warning: the other anchors find "{anchor}" {row["verdict"]}. --remove takes it out.'
                    )
    stored = live.snapshot.anchors
    names = live.snapshot.names_of(stored)
    lines = [f"{counted(len(stored), 'anchor')}:", *(labelled(id_, names) for id_ in stored)]
    print_result({"anchors": stored, "names": names}, "\n".join(lines) if stored else _NONE, as_json)


def _ids(given: list[str] | None, users: "IdMap") -> list[str]:
    """A comma parts ids, unless a user's own id has it."""
    return [id_ for each in given or () for id_ in ([each] if each in users else each.split(",")) if id_]
