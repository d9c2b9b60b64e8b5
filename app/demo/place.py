"""Where the demo lives: in a home of its own inside the user's, with a Neo4j of its own."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from trusthop.app.config import Config, make_home
from trusthop.app.store.managed import ManagedServer
from trusthop.errors import ConflictError

_LOCK = "demo.lock"


def demo_config(config: Config) -> Config:
    """The user's settings, with the demo's home and no server of the user's."""
    return config.model_copy(update={"home": config.home / "demo", "neo4j_uri": None})


def running_demo(config: Config) -> Config | None:
    """The settings of the demo inside this home, if one is running."""
    demo = demo_config(config)
    return demo if _is_running(demo) else None


def as_it_runs(config: Config) -> Config:
    """These settings, without the user's own server if their home is that of a running demo."""
    return config.model_copy(update={"neo4j_uri": None}) if _is_running(config) else config


@contextmanager
def demo_home(config: Config) -> Iterator[None]:
    """Keep a second demo out of this home, and stop its Neo4j at the end."""
    make_home(config.model_copy(update={"home": config.home.parent}))  # For its owner alone, like any home.
    lock = FileLock(make_home(config) / _LOCK)
    try:
        lock.acquire(timeout=0.5)  # A `status` holds it for a moment.
    except Timeout:
        raise ConflictError(f"A demo is already running in {config.home}. Stop that one first.") from None
    try:
        yield
    finally:
        ManagedServer(config).stop()
        lock.release()


def _is_running(demo: Config) -> bool:
    try:
        if (demo.home / _LOCK).exists():
            with FileLock(demo.home / _LOCK, timeout=0):
                pass
    except Timeout:
        return True
    return False
