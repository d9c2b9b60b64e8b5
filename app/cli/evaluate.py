"""`trusthop evaluate`."""

from typing import Annotated

import typer

from trusthop.app.cli.options import (
    Group,
    NetworkFiles,
    option_groups,
)
from trusthop.app.cli.output import JsonFlag, print_result
from trusthop.app.cli.sources import open_context
from trusthop.evaluation.protocol import Protocol
from trusthop.trust.settings import Overrides, laid_over


@option_groups
def evaluate(
    files: NetworkFiles,
    protocol: Annotated[Protocol, Group()],
    overrides: Annotated[Overrides, Group()],
    max_work: Annotated[
        float | None,
        typer.Option("--max-work", min=1, metavar="STEPS", help="Lift the limit on enumeration."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure predictions, recommendations, suggestions and strengths, on files or on the database."""
    from trusthop.evaluation import tasks
    from trusthop.evaluation.tables import Evaluation
    from trusthop.loaders.files import read_test_ratings

    with open_context(files) as context:
        snapshot, settings = context.snapshot, laid_over(context.settings, overrides.given)
        test = read_test_ratings(protocol.test, files, implicit=snapshot.implicit) if protocol.test else None
        with context.progress() as report:
            evaluation = Evaluation(tasks.evaluate(snapshot, settings, protocol, test, max_work, report))
    print_result(evaluation.to_dict(), str(evaluation), as_json)
