import pytest

from trusthop.app.store.connect import connect
from trusthop.app.store.live import LiveNetwork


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
