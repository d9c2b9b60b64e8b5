"""`trusthop verdict`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from trusthop.app.cli.options import FileOptions, Files, Group, option_groups
from trusthop.app.cli.output import (
    STANDARD_OUTPUT,
    JsonFlag,
    PairColumns,
    check_table_output,
    print_answer,
    write_table,
)
from trusthop.app.cli.sources import open_context
from trusthop.errors import InputError
from trusthop.questions.ranking import STANDING, answer_pairs
from trusthop.questions.verdict import Circumstances, VerdictQuery, answer
from trusthop.wording import counted

# 1 and 2 are failures, in every command.
_EXIT_STATUS = {"trusted": 0, "unknown": 3, "disputed": 4, "distrusted": 5}


@option_groups
def verdict(
    circumstances: Annotated[Circumstances, Group()],
    files: Files,
    users_: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SOURCE] TARGET", help="With no SOURCE, it is the community's view."),
    ] = None,
    pairs: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Judge each source and target in this file; an empty source is a guest."
        ),
    ] = None,
    pair_columns: PairColumns = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The verdicts of --pairs: .csv or .parquet."),
    ] = None,
    witnesses: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="List only the N heaviest on each side.")
    ] = None,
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
        _judge_pairs(files, pairs, pair_columns, output or STANDARD_OUTPUT, circumstances, as_json)
        return
    if not users_ or len(users_) > 2 or output or pair_columns:
        raise InputError("Give [SOURCE] TARGET for one verdict, or --pairs FILE and --output FILE for many.")
    source = users_[0] if len(users_) == 2 else None
    query = VerdictQuery.of(
        source=source, target=users_[-1], witnesses=witnesses, **circumstances.parameters()
    )
    with open_context(files, may_guess=not exit_status) as context:
        found = answer(context, query)
    print_answer(found, as_json)
    if exit_status:
        raise typer.Exit(_EXIT_STATUS[found.verdict])


def _judge_pairs(
    files: FileOptions,
    pairs: Path,
    columns: str | None,
    output: Path,
    circumstances: Circumstances,
    as_json: bool,
) -> None:
    from trusthop.loaders.files import read_deals

    check_table_output(output, as_json)
    wanted, _ = read_deals(pairs, files, columns)
    with open_context(files) as context:
        rows = answer_pairs(context, circumstances, wanted)
    counts = dict.fromkeys(_EXIT_STATUS, 0) | Counter(row["verdict"] for row in rows)
    text = f"Judged {counted(len(rows), 'pair')}: {', '.join(f'{n:,} {name}' for name, n in counts.items())}."
    write_table(rows, ("source", *STANDING), output, {"pairs": len(rows), **counts}, text, as_json)
