"""`trusthop predict` and `trusthop recommend`."""

from pathlib import Path
from typing import Annotated

import typer

from trusthop.app.cli.options import FileOptions, Files, Group, MaxWork, option_groups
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
from trusthop.questions import prediction, recommendations
from trusthop.trust.settings import MAX_QUESTION_WORK

User = Annotated[str | None, typer.Argument(help="The id of the user.", show_default=False)]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="For many answers: a .csv or .parquet file."),
]


@option_groups
def predict(
    options: Annotated[prediction.ModelQuery, Group()],
    files: Files,
    user: User = None,
    item: Annotated[str | None, typer.Argument(help="The id of the item.", show_default=False)] = None,
    pairs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Score each user and item in this file.")
    ] = None,
    pair_columns: PairColumns = None,
    output: Output = None,
    max_work: MaxWork = MAX_QUESTION_WORK,
    as_json: JsonFlag = False,
) -> None:
    """Predict how a user would rate an item, or score a file of pairs. It reads files, or the database."""
    if pairs is not None:
        if user is not None:
            raise InputError("Give either USER and ITEM or --pairs, not both.")
        _score(files, options, pairs, pair_columns, output or STANDARD_OUTPUT, max_work, as_json)
        return
    if user is None or item is None or output or pair_columns:
        raise InputError("Give USER and ITEM for one prediction, or --pairs FILE and --output FILE for many.")
    query = prediction.PredictionQuery.of(user=user, item=item, **options.parameters())
    with open_context(files, max_work) as context:
        print_answer(prediction.answer(context, query), as_json)


@option_groups
def recommend(
    options: Annotated[recommendations.ListsQuery, Group()],
    files: Files,
    user: User = None,
    among: Annotated[
        list[str] | None, typer.Option(metavar="ITEM", help="Rank only these items; repeat it.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="ITEM", help="Leave this item out; repeat it.")
    ] = None,
    for_users: Annotated[
        Path | None, typer.Option("--for", metavar="FILE", help="List for each user in this file.")
    ] = None,
    everyone: Annotated[bool, typer.Option("--all", help="List for every user.")] = False,
    output: Output = None,
    max_work: MaxWork = MAX_QUESTION_WORK,
    as_json: JsonFlag = False,
) -> None:
    """List the best items that a user has not rated, or write the lists of many users to a file."""
    from trusthop.loaders.files import read_ids

    if (user is not None) + (for_users is not None) + everyone != 1 or (user is not None and output):
        raise InputError(
            "Give USER for one list, or for many either --for FILE or --all, with --output FILE."
        )
    asked = {"items": among or None, "exclude": exclude or (), **options.parameters()}
    if user is not None:
        query = recommendations.RecommendationsQuery.of(user=user, **asked)
        with open_context(files, max_work) as context:
            print_answer(recommendations.answer(context, query), as_json)
        return
    check_table_output(output := output or STANDARD_OUTPUT, as_json)
    users = None if for_users is None else read_ids(for_users, files)
    with open_context(files, max_work) as context:
        rows = recommendations.answer_many(context, recommendations.ManyListsQuery.of(**asked), users)
    counts = {"users": sum(row["rank"] == options.offset + 1 for row in rows), "rows": len(rows)}
    text = "Listed {rows:,} items for {users:,} users.".format(**counts)
    text += "" if rows else f" That is because {recommendations.why_empty(context, options)}."
    write_table(
        rows,
        recommendations.columns_of(options.model),
        output,
        {**counts, "model": options.model},
        text,
        as_json,
    )


def _score(
    files: FileOptions,
    options: prediction.ModelQuery,
    pairs: Path,
    columns: str | None,
    output: Path,
    max_work: float,
    as_json: bool,
) -> None:
    from trusthop.loaders.files import read_pairs

    check_table_output(output, as_json)
    wanted, _ = read_pairs(pairs, files, columns)
    with open_context(files, max_work) as context:
        rows = prediction.answer_pairs(context, options, wanted)
    users, items = set(context.snapshot.users.ids), set(context.snapshot.items.ids)
    counts = {
        "pairs": len(rows),
        "covered": sum(row["covered"] for row in rows),
        "unknown": sum(user not in users or item not in items for user, item in wanted),
    }
    text = "Scored {pairs:,} pairs: {covered:,} covered, {unknown:,} with an unknown id.".format(**counts)
    write_table(
        rows, prediction.columns_of(options.model), output, {**counts, "model": options.model}, text, as_json
    )
