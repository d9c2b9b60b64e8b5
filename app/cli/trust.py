"""`trusthop trust` and `trusthop suggest`."""

from typing import Annotated

import typer

from trusthop.app.cli.options import (
    Files,
    Limit,
    MaxWork,
    Settings,
    option_groups,
)
from trusthop.app.cli.output import JsonFlag, print_answer
from trusthop.app.cli.sources import open_network
from trusthop.trust.settings import MAX_QUESTION_WORK


@option_groups
def trust(
    source: Annotated[str, typer.Argument(help="The id of the user who trusts.")],
    target: Annotated[str, typer.Argument(help="The id of the user who is trusted.")],
    files: Files,
    overrides: Settings,
    max_work: MaxWork = MAX_QUESTION_WORK,
    as_json: JsonFlag = False,
) -> None:
    """How much SOURCE should trust TARGET, and through whom. It reads files, or the database.

    A setting that is left out is the active run's. The defaults shown hold before the first run.
    """

    with open_network(files, overrides, max_work) as network:
        print_answer(network.trust(source, target), as_json)


@option_groups
def suggest(
    source: Annotated[str, typer.Argument(help="The id of the user who would trust.")],
    files: Files,
    overrides: Settings,
    limit: Limit = 10,
    max_work: MaxWork = MAX_QUESTION_WORK,
    as_json: JsonFlag = False,
) -> None:
    """List whom a user might trust next, by flow."""

    with open_network(files, overrides, max_work) as network:
        print_answer(network.suggest(source, limit), as_json)
