"""`trusthop suggest`."""

from dataclasses import asdict
from typing import Annotated

import typer

from trusthop.app.cli.file_options import Files
from trusthop.app.cli.option_groups import option_groups
from trusthop.app.cli.output import JsonFlag, print_result, progress
from trusthop.app.cli.questions import MAX_WORK, Limit, MaxWork, Settings, work_limit
from trusthop.app.cli.tables import labelled, route, table


@option_groups
def suggest(
    source: Annotated[str, typer.Argument(help="The id of the user who would trust.")],
    files: Files,
    overrides: Settings,
    limit: Limit = 10,
    max_work: MaxWork = MAX_WORK,
    as_json: JsonFlag = False,
) -> None:
    """List whom a user might trust next, by flow."""
    from trusthop.app.cli.sources import open_source
    from trusthop.questions import suggestions

    with progress() as report:
        snapshot, settings, _ = open_source(files, overrides, report)
    with work_limit(settings, max_work) as budget:
        answer = suggestions.suggest(snapshot, settings, source, limit, budget)
    rows = [
        [
            labelled(result.target, answer.names),
            f"{result.flow:.3g}",
            "" if result.value is None else f"{result.value:.3f}",
            "yes" if result.trusts_you else "no",
            route(result.path),
        ]
        for result in answer.results
    ]
    text = table(["target", "flow", "value", "trusts you", "path"], rows)
    print_result(asdict(answer), text if rows else "This user's ties lead to nobody new.", as_json)
