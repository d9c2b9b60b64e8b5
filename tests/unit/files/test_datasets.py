"""--dataset, against a server on loopback that holds generated archives."""

import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from trusthop.errors import UnavailableError


def zipped(**members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(f"folder/{name}.txt", content)
    return packed.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.files.get(self.path, b"")
        self.send_response(200 if body else 404)
        self.send_header("Content-Length", str(len(body) + self.server.withheld))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.withheld = [], 0
        server.files = {
            "/filmtrust/filmtrust.zip": zipped(trust="1 2 1\n", ratings="1 5 3\n2 5 4\n"),
            "/epinions/trust_data.zip": zipped(trust_data=" 1 2 1\n"),
            "/epinions/ratings_data.zip": zipped(ratings_data="1 5 3\n2 5 4\n"),
        }
        monkeypatch.setenv("TRUSTHOP_DATASETS_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("TRUSTHOP_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(("name", "archives", "author"), [("filmtrust", 1, "Guo"), ("epinions", 2, "Massa")])
def test_a_data_set_is_downloaded_once_and_credited(read, mirror, caplog, name, archives, author):
    for _ in range(2):
        summary = read(dataset=name).summary
        assert (summary["ties"], summary["ratings"], len(mirror.asked)) == (1, 2, archives)
    assert author in summary["credit"]
    assert author in caplog.text


@pytest.mark.parametrize(
    ("body", "withheld", "cause"),
    [
        (b"", 0, "answered 404"),
        (b"<html>Log in</html>", 0, "not a whole zip"),
        (zipped(other="x"), 0, "does not hold"),
        (b"PK", 100, "Cannot download"),
    ],
    ids=["absent", "not a zip", "another zip", "cut off"],
)
def test_a_failed_download_keeps_nothing_and_the_next_succeeds(read, mirror, body, withheld, cause):
    good, mirror.files, mirror.withheld = mirror.files, {"/filmtrust/filmtrust.zip": body}, withheld
    with pytest.raises(UnavailableError, match=cause):
        read(dataset="filmtrust")
    assert not [path for path in (read.folder / "cache").rglob("*") if path.is_file()]
    mirror.files, mirror.withheld = good, 0
    assert read(dataset="filmtrust").summary["ratings"] == 2


def test_a_proxy_of_an_unusable_kind_is_named(read, mirror, monkeypatch):
    monkeypatch.setenv("all_proxy", "socks4://127.0.0.1:1")
    with pytest.raises(UnavailableError, match="ALL_PROXY"):
        read(dataset="filmtrust")
