"""`trusthop trust` and `trusthop suggest`."""

from typing import Annotated

from trusthop.app.cli.options import Files, Group, MaxWork, option_groups
from trusthop.app.cli.output import JsonFlag, print_answer
from trusthop.app.cli.sources import open_context
from trusthop.questions import suggestions
from trusthop.questions import trust as question
from trusthop.trust.settings import MAX_QUESTION_WORK


@option_groups
def trust(
    query: Annotated[question.TrustQuery, Group(without=["include"], arguments=["source", "target"])],
    files: Files,
    max_work: MaxWork = MAX_QUESTION_WORK,
    as_json: JsonFlag = False,
) -> None:
    """How much SOURCE should trust TARGET, and through whom. It reads files, or the database.

    A setting that is left out is the active run's. The defaults shown hold before the first run.
    """
    with open_context(files, max_work) as context:
        print_answer(question.answer(context, query), as_json)


@option_groups
def suggest(
    query: Annotated[suggestions.SuggestionsQuery, Group(arguments=["source"])],
    files: Files,
    max_work: MaxWork = MAX_QUESTION_WORK,
    as_json: JsonFlag = False,
) -> None:
    """List whom a user might trust next, by flow."""
    with open_context(files, max_work) as context:
        print_answer(suggestions.answer(context, query), as_json)
