"""What the commands that answer a question about one user have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from trusthop.app.cli.option_groups import Group
from trusthop.errors import TooMuchWorkError
from trusthop.questions.overrides import Overrides
from trusthop.trust.settings import TrustSettings

MAX_WORK = 2e9

Settings = Annotated[Overrides, Group("Inference")]
Limit = Annotated[int, typer.Option("--limit", min=1, max=10**6, help="How many to list.")]
MaxWork = Annotated[
    float,
    typer.Option(
        "--max-work", min=1, metavar="STEPS", help="The most ties that one search of all, h1 or h2 looks at."
    ),
]


@contextmanager
def work_limit(settings: TrustSettings, max_work: float) -> Iterator[float | None]:
    """The budget for each search in the block. The method `exact` has none."""
    try:
        yield None if settings.method == "exact" else max_work
    except TooMuchWorkError as error:
        raise TooMuchWorkError(f"{error} --max-work lifts the limit.") from error
