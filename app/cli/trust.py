"""`trusthop trust`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic_core import to_jsonable_python

from trusthop.app.cli.file_options import Files
from trusthop.app.cli.option_groups import option_groups
from trusthop.app.cli.output import JsonFlag, print_result, progress
from trusthop.app.cli.questions import MAX_WORK, MaxWork, Settings, work_limit
from trusthop.app.cli.tables import labelled

if TYPE_CHECKING:
    from trusthop.questions.trust import PairTrust


@option_groups
def trust(
    source: Annotated[str, typer.Argument(help="The id of the user who trusts.")],
    target: Annotated[str, typer.Argument(help="The id of the user who is trusted.")],
    files: Files,
    overrides: Settings,
    max_work: MaxWork = MAX_WORK,
    as_json: JsonFlag = False,
) -> None:
    """How much SOURCE should trust TARGET, and through whom. It reads files, or the database.

    A setting that is left out is the active run's. The defaults shown hold before the first run.
    """
    from trusthop.app.cli.sources import open_source
    from trusthop.questions.trust import trust_between

    with progress() as report:
        snapshot, settings, _ = open_source(files, overrides, report)
    with work_limit(settings, max_work) as budget:
        answer = trust_between(snapshot, settings, source, target, budget)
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
