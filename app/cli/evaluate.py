"""`trusthop evaluate`."""

from typing import Annotated

import typer

from trusthop.app.cli.options import (
    Group,
    NetworkFiles,
    option_groups,
)
from trusthop.app.cli.output import JsonFlag, print_result
from trusthop.app.cli.sources import open_network
from trusthop.evaluation.protocol import Protocol
from trusthop.trust.settings import Overrides


@option_groups
def evaluate(
    files: NetworkFiles,
    protocol: Annotated[Protocol, Group("Protocol")],
    overrides: Annotated[Overrides, Group("Inference")],
    max_work: Annotated[
        float | None,
        typer.Option("--max-work", min=1, metavar="STEPS", help="Lift the limit on enumeration."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure predictions, recommendations, suggestions and strengths, on files or on the database."""
    from trusthop.loaders.files import read_test_ratings

    with open_network(files, overrides) as network:
        implicit = network._snapshot.implicit
        test = read_test_ratings(protocol.test, files, implicit=implicit) if protocol.test else None
        evaluation = network._evaluate(protocol, test, max_work)
    print_result(evaluation.to_dict(), str(evaluation), as_json)
