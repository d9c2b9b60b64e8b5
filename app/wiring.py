"""The one place that joins the library to the settings, to downloads and to Neo4j.

Each function imports the store itself, so that work on files and frames never loads the driver.
"""

import logging
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from trusthop.errors import InputError
from trusthop.loaders.files import Loaded, read_files
from trusthop.loaders.opening.datasets import DATASETS, fetch
from trusthop.loaders.options import FileOptions
from trusthop.policy import PolicyOrPath
from trusthop.progress import Report, progress, silent
from trusthop.trust.settings import laid_over

if TYPE_CHECKING:
    from trusthop.app.store.foreign.target import Target
    from trusthop.app.store.foreign.write_back import WrittenBack
    from trusthop.questions.context import Context
    from trusthop.trust.inference import RunRequest

_log = logging.getLogger(__name__)


def read_inputs(options: FileOptions, report: Report = silent, **data: Any) -> Loaded:
    """`read_files`, after running the queries or fetching the data set that `options` name."""
    if options.queries:
        from trusthop.app.config import load_config
        from trusthop.app.store.connect import connect_source
        from trusthop.app.store.foreign.queries import run_queries

        with connect_source(load_config()) as store:
            data |= run_queries(store, options.queries, report)
    if options.dataset:
        from trusthop.app.config import load_config

        if data.get("ties") is not None or data.get("ratings") is not None:
            raise InputError("dataset= brings its own ties and ratings: leave out ties= and ratings=.")
        config = load_config()
        data["ties"], data["ratings"] = fetch(
            options.dataset, config.cache, config.datasets_url, report, options
        )
        _log.warning("Please cite %s", DATASETS[options.dataset].credit)
    return read_files(options, report, **data)


def database_context(
    governance: tuple[list[str] | None, list[str] | None, PolicyOrPath | None],
    settings: Mapping[str, Any],
    max_work: float,
    shows_progress: bool,
) -> "Context":
    """The graph as it stands, with `settings` over the active run's, and `governed` by the caller."""
    from trusthop.app.config import load_config
    from trusthop.app.model.cache import fit_and_save
    from trusthop.app.store.connect import connect
    from trusthop.app.store.live import LiveNetwork
    from trusthop.questions.context import Context

    config = load_config()
    with progress(shows_progress) as report, connect(config, report) as store:
        live = LiveNetwork(store, report)
    snapshot = live.snapshot.governed(*governance)
    fit = partial(fit_and_save, config.home)
    return Context.of(snapshot, laid_over(live.settings, settings), max_work, shows_progress, fit)


# The rest work on another program's graph, through a driver of the caller's.


def queried(
    driver: object, database: str | None, queries: Mapping[str, str | None], report: Report
) -> dict[str, pa.Table]:
    from trusthop.app.store.connect import borrow
    from trusthop.app.store.foreign.queries import run_queries

    return run_queries(borrow(driver, database), queries, report)


def write_back(
    driver: object, database: str | None, context: "Context", request: "RunRequest", target: "Target"
) -> "WrittenBack":
    from trusthop.app.store.connect import borrow
    from trusthop.app.store.foreign import write_back

    with context.progress() as report:
        return write_back.write_back(borrow(driver, database), context.snapshot, request, target, report)


def remove_write_back(driver: object, database: str | None, target: "Target") -> int:
    from trusthop.app.store.connect import borrow
    from trusthop.app.store.foreign import write_back

    return write_back.remove_write_back(borrow(driver, database), target, silent)
