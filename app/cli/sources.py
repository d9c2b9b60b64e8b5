"""Where a command that answers a question gets its data: from files, or else from the database."""

from pathlib import Path
from typing import NamedTuple

from trusthop.app.config import load_config
from trusthop.app.model.keeping import fit_and_save
from trusthop.app.store.connect import connect
from trusthop.app.store.live import LiveNetwork
from trusthop.errors import InputError
from trusthop.loaders.files import FileOptions, read_files
from trusthop.progress import Report
from trusthop.questions.overrides import Overrides
from trusthop.recommend.model import Fitted, fit
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings


class Source(NamedTuple):
    """`home` caches the database's model. Files have none, so that they leave that cache alone."""

    snapshot: Snapshot
    settings: TrustSettings
    home: Path | None

    def fitted(self, report: Report) -> Fitted:
        if self.home is None:
            return fit(self.snapshot, report)
        return fit_and_save(self.home, self.snapshot, report)


def open_source(files: FileOptions, flags: Overrides, report: Report) -> Source:
    """Settings that were given as `flags` stand over the active run's."""
    if files.ties or files.ratings or files.dataset:
        return Source(read_files(files, report).snapshot, flags.over(TrustSettings()), None)
    if files.given:
        raise InputError("--users and --items name the ids of files. Give --ties or --ratings with them.")
    config = load_config()
    with connect(config, report) as store:
        live = LiveNetwork(store, report)
    return Source(live.snapshot, flags.over(live.settings), config.home)
