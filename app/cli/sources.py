"""Where a command gets what it answers from: files, or else the database."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from trusthop.errors import InputError, TooMuchWorkError
from trusthop.loaders.options import FileOptions, flag_list
from trusthop.progress import progress
from trusthop.trust.settings import MAX_QUESTION_WORK

if TYPE_CHECKING:
    from trusthop.questions.context import Context


@contextmanager
def open_context(files: FileOptions, max_work: float = MAX_QUESTION_WORK) -> Iterator["Context"]:
    from trusthop.app import wiring
    from trusthop.questions.context import Context

    if files.ties or files.ratings or files.dataset or files.queries:
        with progress() as report:
            snapshot = wiring.read_inputs(files, report).snapshot
        context = Context.of(snapshot, max_work=max_work, shows_progress=True)
    elif files.given:
        raise InputError("--users and --items name the ids of files. Give --ties or --ratings with them.")
    else:
        anchors = None if files.anchors is None else filter(None, flag_list(files.anchors))
        context = wiring.database_context(anchors, {}, max_work, shows_progress=True)
    try:
        yield context
    except TooMuchWorkError as error:
        if "--max-work" in str(error):
            raise
        raise TooMuchWorkError(f"{error} --max-work lifts the limit.") from error
