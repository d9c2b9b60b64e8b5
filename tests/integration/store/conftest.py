from contextlib import ExitStack, closing

import pytest

from tests.support.waiting import eventually
from trusthop.app.store.connect import connect
from trusthop.app.store.live import LiveNetwork, Writer


@pytest.fixture
def store(config):
    with connect(config) as store:
        yield store


@pytest.fixture
def open_live(config):
    """Makes a LiveNetwork with a connection of its own, as another process would have."""
    opened = []

    def open_live(following=False):
        opened.append(LiveNetwork(connect(config)))
        if following:
            opened[-1].start()
        return opened[-1]

    yield open_live
    for live in opened:
        live.close()
        live.store.close()


@pytest.fixture
def open_writer(open_live):
    """Makes a LiveNetwork and its Writer, and waits for the writer's helper."""

    def open_writer(following=False):
        live = open_live(following)
        writer = stack.enter_context(closing(Writer(live)))
        eventually(writer._relay.is_ready)
        return live, writer

    with ExitStack() as stack:
        yield open_writer
