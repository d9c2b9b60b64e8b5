"""`trusthop anchors`."""

from contextlib import closing
from typing import Annotated

import typer

from trusthop.app.cli.output import JsonFlag, note, print_result
from trusthop.errors import InputError
from trusthop.progress import progress
from trusthop.wording import counted, labelled, printable


def anchors(
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="[IDS]", help="The new anchors, with spaces or commas between them."),
    ] = None,
    top: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Name today's N most trusted users.")
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Leave no anchors.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show or name the anchors: users known to be sound, from whom voice flows for everyone."""
    if bool(ids) + bool(top) + clear > 1:
        raise InputError("Give only one of IDS, --top and --clear.")
    from trusthop.app.config import load_config
    from trusthop.app.store.connect import connect
    from trusthop.app.store.live import LiveNetwork
    from trusthop.snapshot.changes import Change
    from trusthop.verdicts.standings import standings_of

    with (
        progress() as report,
        connect(load_config(), report) as store,
        closing(LiveNetwork(store, report)) as live,
    ):
        users = live.snapshot.users
        named = [id_ for each in ids or () for id_ in ([each] if each in users else each.split(",")) if id_]
        if top and not (named := live.snapshot.most_trusted(top)):
            raise InputError("Nobody is trusted yet. Load some ties first: trusthop load --ties FILE")
        if named or clear:
            live.write(Change(anchors=named))
        snapshot = live.snapshot
    for row in standings_of(snapshot, None, snapshot.anchors, None) if named else ():
        if row["verdict"] in ("distrusted", "disputed"):
            anchor = printable(row["target"])
            note(f'Warning: the other anchors find "{anchor}" {row["verdict"]}. Name them again without it.')
    names = snapshot.names_of(snapshot.anchors)
    lines = [
        f"{counted(len(snapshot.anchors), 'anchor')}:",
        *(labelled(id_, names) for id_ in snapshot.anchors),
    ]
    none = "No anchors are named. `trusthop anchors ID...` names some, and `--top 20` the most trusted."
    print_result(
        {"anchors": snapshot.anchors, "names": names}, "\n".join(lines) if snapshot.anchors else none, as_json
    )
