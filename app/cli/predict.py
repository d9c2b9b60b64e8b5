"""`trusthop predict` and `trusthop recommend`."""

from pathlib import Path
from typing import Annotated, Literal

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


@option_groups
def predict(
    files: Files,
    overrides: Settings,
    user: Annotated[str | None, typer.Argument(help="The id of the user.", show_default=False)] = None,
    item: Annotated[str | None, typer.Argument(help="The id of the item.", show_default=False)] = None,
    model: Annotated[
        Literal["blend", "paper"],
        typer.Option("--model", help="The fitted blend, or the paper's Equation 8."),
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
        print_answer(network.predict(user, item, model=model), as_json)


@option_groups
def recommend(
    user: Annotated[str, typer.Argument(help="The id of the user.")],
    files: Files,
    overrides: Settings,
    limit: Limit = 10,
    among: Annotated[
        list[str] | None, typer.Option("--among", metavar="ITEM", help="Rank only these items; repeat it.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option("--exclude", metavar="ITEM", help="Leave this item out; repeat it.")
    ] = None,
    max_work: MaxWork = MAX_QUESTION_WORK,
    as_json: JsonFlag = False,
) -> None:
    """List the best items that a user has not rated, with the trusted people behind each."""

    with open_network(files, overrides, max_work) as network:
        print_answer(network.recommend(user, limit, items=among or None, exclude=exclude or ()), as_json)


def _score(
    files: FileOptions,
    overrides: Overrides,
    model: Literal["blend", "paper"],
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
