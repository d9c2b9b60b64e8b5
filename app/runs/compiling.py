"""Compiling a run's kernels ahead of need, while a command waits for Neo4j to be fetched and started."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from trusthop.app.background import start_helper
from trusthop.app.config import Config
from trusthop.app.store.managed import ManagedServer
from trusthop.progress import silent


@contextmanager
def compiling_meanwhile(config: Config) -> Iterator[None]:
    """If the managed server is not running, fill the kernels' cache for as long as the block lasts.

    That happens in another process, since the compiler holds the interpreter's lock and cannot be stopped.
    Each kernel is cached as soon as it is done, so what was compiled by the end of the block is kept.
    """
    if config.neo4j_uri is not None or ManagedServer(config).process() is not None:
        yield
        return
    with start_helper(_compile, subprocess.DEVNULL) as compiler:
        try:
            yield
        finally:
            compiler.kill()


def _compile() -> None:
    """Do what a default run does, on a small random network."""
    import numpy as np
    import pandas as pd

    from trusthop.recommend.model import PARTS, fit_part
    from trusthop.snapshot.snapshot import snapshot_of
    from trusthop.trust.inference import RunRequest, inferred_table
    from trusthop.trust.kernels.search import stop_interpreting

    starts, ends = np.nonzero(np.triu(np.random.default_rng(0).random((200, 200)) < 0.1, 1))
    ties = pd.DataFrame({"source": starts, "target": ends, "strength": 1.0})
    snapshot = snapshot_of(ties, pd.DataFrame({"user": starts, "item": ends, "rating": 1.0 + ends % 5}))
    stop_interpreting()
    inferred_table(snapshot, RunRequest(max_edges=1_000))
    for part in PARTS:
        fit_part(part, snapshot, silent)
