"""`trusthop trust`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic_core import to_jsonable_python

from app.cli.option_groups import Group, option_groups
from app.cli.output import JsonFlag, print_result, progress
from app.cli.tables import labelled
from app.errors import TooMuchWorkError
from app.services.answers.overrides import Overrides

if TYPE_CHECKING:
    from app.services.answers.trust import PairTrust


@option_groups
def trust(
    source: Annotated[str, typer.Argument(help="The id of the user who trusts.")],
    target: Annotated[str, typer.Argument(help="The id of the user who is trusted.")],
    overrides: Annotated[Overrides, Group("Inference")],
    max_work: Annotated[
        float | None, typer.Option(min=1, help="The most steps that an enumeration may take.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """How much SOURCE should trust TARGET, and through whom.

    A setting that is left out is the active run's. The defaults shown hold before the first run.
    """
    from app.config import load_config
    from app.services.answers.trust import trust_between
    from app.services.database.connect import connect
    from app.services.database.live import LiveNetwork

    config = load_config()
    with progress() as report, connect(config, report) as store:
        live = LiveNetwork(store, report)
    settings = overrides.over(live.settings)
    budget = None if settings.method == "exact" else max_work or config.max_request_work
    try:
        answer = trust_between(live.snapshot, settings, source, target, budget)
    except TooMuchWorkError as error:
        raise TooMuchWorkError(f"{error} --max-work lifts the limit.") from error
    print_result(to_jsonable_python(answer), _in_words(answer), as_json)


def _in_words(answer: "PairTrust") -> str:
    label = partial(labelled, names=answer["names"])
    settings, value = answer["settings"], answer["value"]
    pair = f"Trust from {label(answer['source'])} to {label(answer['target'])}"
    search = f"{settings.method} with paths of up to {settings.max_length} ties"
    if value is None:
        lines = [f"{pair}: unknown. {search.capitalize()} finds no path."]
    elif answer["kind"] == "inferred":
        lines = [
            f"{pair}: {value:.4g}, inferred by {search}.",
            "Path: " + " -> ".join(map(label, answer["path"])),
        ]
    else:
        lines = [f"{pair}: {value:.4g}, {'stated' if answer['kind'] == 'stated' else 'the same user'}."]
    if answer["distrusted_by"]:
        lines.append("Distrusted by: " + ", ".join(map(label, answer["distrusted_by"])))
    return "\n".join(lines)
