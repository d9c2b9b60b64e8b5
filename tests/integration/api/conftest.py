import pytest

from tests.support.commands import Trusthop
from tests.support.servers import emptied_config
from tests.support.service import Served

# Indegrees: bob 2, cat 1, dan 3, eve 1, hal 1, gus 0. So M = 3, and at length 3 delta is indegree / 12.
TIES = [
    ("ann", "bob", 1),
    ("ann", "fay", 0.5),
    ("gus", "bob", 1),
    ("bob", "cat", 1),
    ("bob", "dan", 0.8),
    ("fay", "dan", 1),
    ("gus", "dan", 1),
    ("cat", "eve", 1),
    ("dan", "hal", 1),
    ("fay", "eve", -1),
    ("ann", "gus", -0.5),
]
RATINGS = [("ann", "up", 4), ("ann", "jaws", 2), ("bob", "heat", 5), ("bob", "up", 3), ("gus", "alien", 1)]


@pytest.fixture(scope="package")
def command(neo4j_server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    with Trusthop(emptied_config(neo4j_server.start(), folder / "home"), folder) as trusthop:
        yield trusthop


@pytest.fixture(scope="package")
def served(command):
    return Served(command, max_request_work=3e7)


def _empty(served, neo4j, command):
    emptied_config(neo4j, command.cwd / "home")
    served.send("POST", "/v1/refresh")
    return served


@pytest.fixture
def empty(served, neo4j, command):
    """The service, with nothing in its database."""
    return _empty(served, neo4j, command)


@pytest.fixture
def api(empty):
    """The service on the small network above, for a test that changes it."""
    empty.put_ties(*TIES)
    empty.put_ratings(*RATINGS)
    return empty


@pytest.fixture(scope="module")
def reader(served, neo4j, command):
    """The same with two display names, for a module whose tests change nothing."""
    _empty(served, neo4j, command).put_ties(*TIES)
    served.put_ratings(*RATINGS)
    served.send("PUT", "/v1/users", [{"id": "bob", "name": "Zoë's Robert"}])
    served.send("PUT", "/v1/items", [{"id": "heat", "name": "Heat (1995)"}])
    return served
