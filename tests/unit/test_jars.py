"""Fetching, against a repository of three small files on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from trusthop.app.store.managed import jars
from trusthop.app.store.managed.jars import NEO4J_VERSION, Jar, ensure_jars, pinned_jars
from trusthop.errors import UnavailableError
from trusthop.progress import silent

CONTENTS = {f"org/example/{name}/1/{name}-1.jar": name.encode() * 50_000 for name in "abc"}
JARS = [Jar(path, len(body), hashlib.sha256(body).hexdigest()) for path, body in CONTENTS.items()]


class Repository(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.removeprefix("/maven/")
        self.server.asked.append(path)
        fault = next(self.server.faults.get(path, iter(())), None)
        body = CONTENTS[path]
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write({"cut": body[:100], "altered": body.upper()}.get(fault, body))

    def log_message(self, *_):
        pass


@pytest.fixture
def repository(monkeypatch, tmp_path):
    monkeypatch.setattr(jars, "RETRY_PAUSES", (0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Repository) as server:
        server.asked, server.faults = [], {}
        mirror = f"http://127.0.0.1:{server.server_port}/maven/"
        server.fetch = lambda report=silent: ensure_jars(JARS, tmp_path, mirror, report)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_jars_are_fetched_once_with_progress(repository):
    stages = []
    paths = repository.fetch(lambda stage, fraction=None: stages.append(stage))
    assert [path.read_bytes() for path in paths] == list(CONTENTS.values())
    assert stages[0].startswith("Fetching Neo4j")
    repository.fetch()
    assert len(repository.asked) == 3


def test_damaged_cache_and_leftovers_of_a_killed_fetch_are_mended(repository):
    first, second, _ = repository.fetch()
    first.write_bytes(first.read_bytes().upper())
    second.rename(f"{second}.part")
    repository.asked.clear()
    assert [path.read_bytes() for path in repository.fetch()] == list(CONTENTS.values())
    assert sorted(repository.asked) == [JARS[0].path, JARS[1].path]
    assert not list(first.parent.glob("*.part"))


def test_cut_connection_and_busy_repository_are_tried_again(repository):
    repository.faults[JARS[0].path] = iter(["cut", 503])
    assert repository.fetch()[0].read_bytes() == CONTENTS[JARS[0].path]


@pytest.mark.parametrize(("fault", "cause"), [("altered", "pinned SHA-256"), (404, "answered 404")])
def test_jar_that_cannot_be_had_is_named_and_never_kept(repository, tmp_path, fault, cause):
    repository.faults[JARS[1].path] = iter([fault] * 9)
    with pytest.raises(UnavailableError, match=f"b-1.jar.*{cause}.*TRUSTHOP_MAVEN_MIRROR"):
        repository.fetch()
    assert not list(tmp_path.glob("b-1*"))


def test_socks_proxy_in_the_environment_is_used_or_explained(repository, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("all_proxy", "socks4://127.0.0.1:1")
    with pytest.raises(UnavailableError, match="ALL_PROXY"):
        repository.fetch()
    monkeypatch.setenv("all_proxy", "socks5://127.0.0.1:1")
    assert len(repository.fetch()) == 3


def test_pins_are_of_one_neo4j_with_its_browser_and_share_no_file_name():
    names = [jar.name for jar in pinned_jars()]
    assert len(set(names)) == len(names)
    assert {f"neo4j-{NEO4J_VERSION}.jar", "neo4j-browser-5.24.0.jar"} <= set(names)
