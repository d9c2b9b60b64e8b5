"""`trusthop predict` and `trusthop recommend`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from trusthop.app.cli.options import (
    FileOptions,
    Files,
    Limit,
    MaxWork,
    Settings,
    option_groups,
)
from trusthop.app.cli.output import (
    STANDARD_OUTPUT,
    JsonFlag,
    check_table_output,
    print_answer,
    write_table,
)
from trusthop.app.cli.sources import open_network
from trusthop.errors import InputError
from trusthop.trust.settings import MAX_QUESTION_WORK, Overrides

AllowUnknown = Annotated[
    bool, typer.Option("--allow-unknown", help="Give an unknown user or item a fallback, not an error.")
]


@option_groups
def predict(
    files: Files,
    overrides: Settings,
    user: Annotated[str | None, typer.Argument(help="The id of the user.", show_default=False)] = None,
    item: Annotated[str | None, typer.Argument(help="The id of the item.", show_default=False)] = None,
    model: Annotated[
        Literal["blend", "guarded", "paper"],
        typer.Option("--model", help="The fitted blend, the same guarded against fakes, or Equation 8."),
    ] = "blend",
    pairs: Annotated[
        Path | None, typer.Option("--pairs", metavar="FILE", help="Score each user and item in this file.")
    ] = None,
    pair_columns: Annotated[
        str | None, typer.Option("--pair-columns", metavar="LIST", help="User and item in --pairs: 1,2.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The scores of --pairs: a .csv or .parquet file."
        ),
    ] = None,
    allow_unknown: AllowUnknown = False,
    max_work: MaxWork = MAX_QUESTION_WORK,
    as_json: JsonFlag = False,
) -> None:
    """Predict how a user would rate an item, or score a file of pairs. It reads files, or the database."""
    if pairs is not None:
        if user is not None:
            raise InputError("Give either USER and ITEM or --pairs, not both.")
        _score(files, overrides, model, pairs, pair_columns, output or STANDARD_OUTPUT, max_work, as_json)
        return
    if user is None or item is None or output or pair_columns:
        raise InputError("Give USER and ITEM for one prediction, or --pairs FILE and --output FILE for many.")

    with open_network(files, overrides, max_work) as network:
        print_answer(network.predict(user, item, model=model, allow_unknown=allow_unknown), as_json)


@option_groups
def recommend(
    files: Files,
    overrides: Settings,
    user: Annotated[str | None, typer.Argument(help="The id of the user.", show_default=False)] = None,
    limit: Limit = 10,
    among: Annotated[
        list[str] | None, typer.Option("--among", metavar="ITEM", help="Rank only these items; repeat it.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option("--exclude", metavar="ITEM", help="Leave this item out; repeat it.")
    ] = None,
    model: Annotated[
        Literal["blend", "guarded"],
        typer.Option("--model", help="The fitted blend, or the same guarded against fakes."),
    ] = "blend",
    allow_unknown: AllowUnknown = False,
    for_users: Annotated[
        Path | None, typer.Option("--for", metavar="FILE", help="List for each user in this file.")
    ] = None,
    everyone: Annotated[bool, typer.Option("--all", help="List for every user.")] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The lists: a .csv or .parquet file."),
    ] = None,
    max_work: MaxWork = MAX_QUESTION_WORK,
    as_json: JsonFlag = False,
) -> None:
    """List the best items that a user has not rated, or write the lists of many users to a file."""
    from trusthop.loaders.files import read_ids

    if (user is not None) + (for_users is not None) + everyone != 1 or (user is not None and output):
        raise InputError(
            "Give USER for one list, or for many either --for FILE or --all, with --output FILE."
        )
    chosen: dict[str, Any] = {"items": among or None, "exclude": exclude or (), "model": model}
    if user is not None:
        with open_network(files, overrides, max_work) as network:
            print_answer(network.recommend(user, limit, allow_unknown=allow_unknown, **chosen), as_json)
        return
    check_table_output(output := output or STANDARD_OUTPUT, as_json)
    users = None if for_users is None else read_ids(for_users, files)
    with open_network(files, overrides, max_work) as network:
        lists = network.recommend_many(users, limit, **chosen)
    counts = {"users": int((lists["rank"] == 1).sum()), "rows": len(lists)}
    text = "Listed {rows:,} items for {users:,} users.".format(**counts)
    write_table(lists, output, {**counts, "model": model}, text, as_json)


def _score(
    files: FileOptions,
    overrides: Overrides,
    model: Literal["blend", "guarded", "paper"],
    pairs: Path,
    columns: str | None,
    output: Path,
    max_work: float,
    as_json: bool,
) -> None:
    from trusthop.loaders.files import read_pairs

    check_table_output(output, as_json)
    wanted = read_pairs(pairs, files, columns)
    with open_network(files, overrides, max_work) as network:
        scores, snapshot = network.predict_many(wanted, model=model), network._snapshot
    known = (snapshot.users.find_all(scores["user"]) >= 0) & (snapshot.items.find_all(scores["item"]) >= 0)
    counts = {"pairs": len(scores), "covered": int(scores["covered"].sum()), "unknown": int((~known).sum())}
    text = "Scored {pairs:,} pairs: {covered:,} covered, {unknown:,} with an unknown id.".format(**counts)
    write_table(scores, output, {**counts, "model": model}, text, as_json)
