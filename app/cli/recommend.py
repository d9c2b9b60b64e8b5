"""`trusthop recommend`."""

from dataclasses import asdict
from typing import Annotated

import typer

from trusthop.app.cli.file_options import Files
from trusthop.app.cli.option_groups import option_groups
from trusthop.app.cli.output import JsonFlag, print_result, progress
from trusthop.app.cli.questions import MAX_WORK, Limit, MaxWork, Settings, work_limit
from trusthop.app.cli.tables import labelled, table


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
    max_work: MaxWork = MAX_WORK,
    as_json: JsonFlag = False,
) -> None:
    """List the best items that a user has not rated, with the trusted people behind each."""
    from trusthop.app.cli.sources import open_source
    from trusthop.questions import predictions

    with progress() as report:
        source = open_source(files, overrides, report)
        source.snapshot.user(user)
        fitted = source.fitted(report)
    with work_limit(source.settings, max_work) as budget:
        answer = predictions.recommend(
            source.snapshot, source.settings, fitted, user, limit, among or None, exclude or (), budget
        )
    rows = [
        [
            labelled(result.item, answer.item_names),
            f"{result.rating:.2f}",
            ", ".join(labelled(contributor.user, answer.names) for contributor in result.contributors[:3]),
            result.basis,
        ]
        for result in answer.results
    ]
    text = table(["item", "rating", "trusted raters", "basis"], rows)
    print_result(asdict(answer), text if rows else "There is no item left to recommend.", as_json)
