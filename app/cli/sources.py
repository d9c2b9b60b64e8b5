"""Where a command gets what it answers from: files, or else the database."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from trusthop.errors import InputError, TooMuchWorkError
from trusthop.loaders.options import FileOptions
from trusthop.progress import progress
from trusthop.trust.settings import MAX_QUESTION_WORK

if TYPE_CHECKING:
    from trusthop.app.store.live import LiveNetwork
    from trusthop.questions.context import Context


@contextmanager
def open_context(
    files: FileOptions, max_work: float = MAX_QUESTION_WORK, may_guess: bool = True
) -> Iterator["Context"]:
    """Unless it `may_guess`, files are refused in which some tie may be no vouch after all."""
    from trusthop.app import wiring
    from trusthop.loaders.grid import Guess
    from trusthop.questions.context import Context

    if files.ties or files.ratings or files.dataset or files.queries:
        with progress() as report:
            loaded = wiring.read_inputs(files, report)
        if not may_guess and any(isinstance(doubt, Guess) for doubt in loaded.summary["warnings"]):
            raise InputError("--exit-status gives no verdict on a guess. Follow the warning's advice.")
        context = Context.of(loaded.snapshot, max_work=max_work, shows_progress=True)
    elif files.given:
        raise InputError("--users and --items name the ids of files. Give --ties or --ratings with them.")
    else:
        context = wiring.database_context(files.governance, {}, max_work, shows_progress=True)
    try:
        yield context
    except TooMuchWorkError as error:
        if "--max-work" in str(error):
            raise
        raise TooMuchWorkError(f"{error} --max-work lifts the limit.") from error


@contextmanager
def open_live() -> Iterator["LiveNetwork"]:
    """The database, for a command that writes to it."""
    from trusthop.app.config import load_config
    from trusthop.app.store.connect import connect
    from trusthop.app.store.live import LiveNetwork

    with (
        progress() as report,
        connect(load_config(), report) as store,
        closing(LiveNetwork(store, report)) as live,
    ):
        yield live
