"""Where a command gets its network: from files, or else from the database."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from trusthop.errors import InputError, TooMuchWorkError
from trusthop.loaders.options import FileOptions, flag_list
from trusthop.progress import progress
from trusthop.trust.settings import MAX_QUESTION_WORK, Overrides, TrustSettings, laid_over

if TYPE_CHECKING:
    from trusthop.network import Network


@contextmanager
def open_network(
    files: FileOptions, flags: Overrides | None = None, max_work: float = MAX_QUESTION_WORK
) -> Iterator["Network"]:
    """Settings that were given as `flags` stand over the active run's."""
    from trusthop.loaders.files import read_files
    from trusthop.network import Network

    given = {} if flags is None else flags.given
    if files.ties or files.ratings or files.dataset or files.queries:
        with progress() as report:
            snapshot = read_files(files, report).snapshot
        network = Network._of(snapshot, laid_over(TrustSettings(), given), None, max_work, progress=True)
    elif files.given:
        raise InputError("--users and --items name the ids of files. Give --ties or --ratings with them.")
    else:
        anchors = None if files.anchors is None else filter(None, flag_list(files.anchors))
        network = Network.from_database(anchors=anchors, max_work=max_work, progress=True, **given)
    try:
        yield network
    except TooMuchWorkError as error:
        if "--max-work" in str(error):
            raise
        raise TooMuchWorkError(f"{error} --max-work lifts the limit.") from error
