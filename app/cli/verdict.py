"""`trusthop verdict`, `trusthop reputation` and `trusthop anchors`."""

import sys
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Annotated, Literal

import typer

from trusthop.app.cli.options import FileOptions, Files, option_groups
from trusthop.app.cli.output import (
    STANDARD_OUTPUT,
    JsonFlag,
    check_one_output,
    check_table_output,
    note,
    print_answer,
    print_result,
    write_table,
)
from trusthop.app.cli.sources import open_network
from trusthop.errors import InputError
from trusthop.progress import progress
from trusthop.wording import counted, labelled, printable, table

# 1 and 2 are failures, in every command.
_EXIT_STATUS = {"trusted": 0, "unknown": 3, "disputed": 4, "distrusted": 5}
_SHOWN = 20

At = Annotated[
    str | None, typer.Option(metavar="TIME", help="Measure ages from this time, not from the newest tie.")
]


@option_groups
def verdict(
    files: Files,
    users_: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SOURCE] TARGET", help="With no SOURCE, it is the community's view."),
    ] = None,
    pairs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Judge each source and target in this file.")
    ] = None,
    pair_columns: Annotated[
        str | None, typer.Option(metavar="LIST", help="Source and target in --pairs: 1,2.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The verdicts of --pairs: .csv or .parquet."),
    ] = None,
    at: At = None,
    exit_status: Annotated[
        bool,
        typer.Option("--exit-status", help="Exit with 0 if trusted, 3 unknown, 4 disputed, 5 distrusted."),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Whether SOURCE should deal with TARGET, and on whose word. It reads files, or the database."""
    if pairs is not None:
        if users_ or exit_status:
            raise InputError("--pairs judges many users, so it goes with neither TARGET nor --exit-status.")
        _judge_pairs(files, pairs, pair_columns, output or STANDARD_OUTPUT, at, as_json)
        return
    if not users_ or len(users_) > 2 or output or pair_columns:
        raise InputError("Give [SOURCE] TARGET for one verdict, or --pairs FILE and --output FILE for many.")
    with open_network(files) as network:
        answer = network.verdict(users_[0] if len(users_) == 2 else None, users_[-1], at=at)
    print_answer(answer, as_json)
    if exit_status:
        raise typer.Exit(_EXIT_STATUS[answer.verdict])


def _judge_pairs(
    files: FileOptions, pairs: Path, columns: str | None, output: Path, at: str | None, as_json: bool
) -> None:
    from trusthop.loaders.files import read_pairs

    check_table_output(output, as_json)
    wanted = read_pairs(pairs, files, columns, of="users")
    with open_network(files) as network:
        found = network.verdict_many(wanted, at=at)
    counts = dict.fromkeys(_EXIT_STATUS, 0) | Counter(found["verdict"])
    text = (
        f"Judged {counted(len(found), 'pair')}: {', '.join(f'{n:,} {name}' for name, n in counts.items())}."
    )
    write_table(found, output, {"pairs": len(found), **counts}, text, as_json)


@option_groups
def reputation(
    files: Files,
    source: Annotated[
        str | None, typer.Option(metavar="ID", help="As this user sees them, and not the community.")
    ] = None,
    verdict: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Only those with these verdicts: trusted, distrusted and so on."),
    ] = None,
    min_vouchers: Annotated[
        int, typer.Option(min=0, metavar="N", help="Only those with this many vouchers.")
    ] = 0,
    order: Annotated[Literal["best", "worst"], typer.Option(help="Who comes first.")] = "best",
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
    at: At = None,
    as_json: JsonFlag = False,
) -> None:
    """List everyone by score, best or worst first. It reads files, or the database."""
    from trusthop.arguments import frame_of_standings
    from trusthop.questions.verdicts import Listing

    if ids:
        check_one_output(output or STANDARD_OUTPUT, as_json)
    elif output:
        check_table_output(output, as_json)
    listing = Listing.of(
        source, [word for each in verdict or () for word in each.split(",")], min_vouchers, order, at
    )
    with open_network(files) as network:
        page = network._reputation_page(listing, limit or (None if ids or output else _SHOWN), None)
    rows, basis = page["results"], page["basis"]
    about = f"{basis[0].upper()}{basis[1:]}."
    if ids:
        note(about)
        _write_ids([row["target"] for row in rows], output or STANDARD_OUTPUT, as_json)
    elif output:
        frame = frame_of_standings(rows, (), basis)
        write_table(
            frame,
            output,
            {"rows": len(rows), "basis": basis},
            f"{about} {counted(len(rows), 'user')}.",
            as_json,
        )
    else:
        cells = [
            [
                labelled(row["target"], page["names"]),
                row["verdict"],
                f"{row['score']:+.4f}",
                *map("{:,}".format, (row["voucher_count"], row["accuser_count"], row["unheard"])),
            ]
            for row in rows
        ]
        shown = table(["user", "verdict", "score", "vouchers", "accusers", "unheard"], cells)
        more = "\nThere are more: pass --limit, --ids or --output." if page["next_cursor"] else ""
        result = {name: value for name, value in page.items() if name != "next_cursor"}
        print_result(result, f"{about}\n\n{shown if rows else 'Nobody matches.'}{more}", as_json)


def _write_ids(ids: list[str], output: Path, as_json: bool) -> None:
    from trusthop.loaders.files import output_file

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
    with output_file(output) as stream:
        stream.write(lines)
    count = len(ids) - len(unfit)
    print_result(
        {"rows": count, "output": str(output)}, f"Wrote {counted(count, 'id')} to {output}.", as_json
    )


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
    from trusthop.questions.verdicts import standings
    from trusthop.snapshot.changes import Change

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
    for row in standings(snapshot, None, snapshot.anchors, None) if named else ():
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
