"""Fixtures for every test. None of them reaches the database or the home that the user's settings name."""

import os
import shutil
import signal
from functools import partial
from pathlib import Path

import pytest

from tests.support.commands import Trusthop
from tests.support.kernels import compile_kernels, stop_interpreting
from tests.support.servers import ContainerNeo4j, ManagedNeo4j, PlainNeo4j, emptied_config, query
from trusthop.app.config import Config
from trusthop.app.store.managed import ManagedServer

HARMLESS = ("TRUSTHOP_CACHE", "TRUSTHOP_MAVEN_MIRROR", "TRUSTHOP_TEST_DATA")
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")


def pytest_addoption(parser):
    parser.addoption(
        "--neo4j",
        choices=["managed", "container", "newest"],
        default="managed",
        help="The disposable Neo4j: the product's managed server, one in Docker, or the newest version.",
    )


def pytest_configure():
    for name in list(os.environ):
        if name.upper().startswith(("NEO4J_", "TRUSTHOP_", "FORWARDED_")) and name not in HARMLESS:
            del os.environ[name]
    for name in ("TRUSTHOP_CACHE", "TRUSTHOP_TEST_DATA"):
        if os.environ.get(name):
            os.environ[name] = str(Path(os.environ[name]).expanduser().resolve())
    Config.model_config["env_file"] = None
    # Tests in this process check the compiled kernels. One of them holds the interpreted ones against those.
    stop_interpreting()
    # Servers outlive whoever starts them, so a session that is told to end must still tear its own down.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The tests' servers live too briefly for Java's optimising compiler to repay its time.
    os.environ["JDK_JAVA_OPTIONS"] = f"{os.environ.get('JDK_JAVA_OPTIONS', '')} -XX:TieredStopAtLevel=1"


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    compile_kernels()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Under `make test` two processes share the work. Tests that share a service stay in one of them."""
    for item in items:
        together = item.path.parent if item.path.with_name("__init__.py").exists() else item.path
        item.add_marker(pytest.mark.xdist_group(f"{together.parent.name}/{together.stem}"))


def lacking(reason):
    """Skip for want of something that a laptop may lack, but never in CI."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session", autouse=True)
def _default_home(tmp_path_factory):
    os.environ["TRUSTHOP_HOME"] = str(tmp_path_factory.mktemp("default-home"))
    yield
    ManagedServer(Config()).stop()


@pytest.fixture(scope="session")
def neo4j_server(request, tmp_path_factory):
    """The session's server, with `stop()`, `kill()` and `start()`. It comes back at the same address."""
    kind, folder = request.config.getoption("--neo4j"), tmp_path_factory.mktemp("neo4j home")
    if kind == "newest":
        server = PlainNeo4j(folder, newest=True)
    else:
        server = ContainerNeo4j() if kind == "container" else ManagedNeo4j(folder)
    yield server
    server.close()


@pytest.fixture(scope="session")
def neo4j(neo4j_server):
    """The address of the session's server."""
    return neo4j_server.start()


@pytest.fixture
def config(neo4j_server, tmp_path):
    """Settings with a new home, pointed at the session's database, running and emptied."""
    return emptied_config(neo4j_server.start(), tmp_path / "home")


@pytest.fixture(scope="session")
def cypher(neo4j):
    """`cypher(text, **parameters)` gives the rows of a query on the session's database."""
    return partial(query, neo4j)


@pytest.fixture
def trusthop(config, tmp_path):
    """The command line, in `tmp_path`, on the emptied database."""
    with Trusthop(config, tmp_path) as command:
        yield command


@pytest.fixture
def offline(tmp_path):
    """The command line, in `tmp_path`, for work that needs no database. It must start none."""
    config = Config(home=tmp_path / "home")
    with Trusthop(config, tmp_path) as command:
        yield command
    assert not ManagedServer(config).stop(), "The command started a database."


@pytest.fixture(scope="session")
def data():
    """`data("filmtrust")` or `data("filmtrust/trust.txt")` is that path among the public data sets."""

    def find(*names):
        root = os.environ.get("TRUSTHOP_TEST_DATA")
        if not root or not Path(root, *names).exists():
            lacking(f"TRUSTHOP_TEST_DATA names no folder that holds {'/'.join(names)}.")
        return Path(root, *names)

    return find


@pytest.fixture(scope="session")
def chromium():
    """The path of an installed Chromium, for Playwright's `executable_path`."""
    return next(filter(None, map(shutil.which, BROWSERS)), None) or lacking("Chromium is not on the PATH.")


@pytest.fixture(scope="session")
def firefox():
    return shutil.which("firefox-esr") or shutil.which("firefox") or lacking("Firefox is not on the PATH.")
