"""`trusthop backtest`."""

from pathlib import Path
from typing import Annotated

import typer

from trusthop.app.cli.options import Group, NetworkFiles, option_groups
from trusthop.app.cli.output import JsonFlag, print_result
from trusthop.app.cli.sources import open_context
from trusthop.questions.backtest import BacktestQuery, answer


@option_groups
def backtest(
    query: Annotated[BacktestQuery, Group()],
    files: NetworkFiles,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="A folder for the tables, the plot and policy.json."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Replay your own ties: what each label and threshold would have caught, and the best policy."""
    from trusthop.loaders.writing.atomic import check_folder

    if output:
        check_folder(output)
    with open_context(files) as context:
        found = answer(context, query)
    ending = "--output DIR keeps the tables, the plot and the advised policy."
    if output:
        found.save(output)
        ending = f"Wrote {output}. `trusthop policy {output / 'policy.json'}` stores the advice."
    print_result(found.to_dict(), f"{found}\n\n{ending}", as_json)
