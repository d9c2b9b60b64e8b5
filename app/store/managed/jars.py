"""Neo4j's jars: pinned by SHA-256, fetched on the user's machine, and cached for every home."""

import hashlib
import threading
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urlsplit

from trusthop.app.config import Config
from trusthop.app.store.managed.sharing import holding
from trusthop.errors import UnavailableError
from trusthop.progress import Report

if TYPE_CHECKING:
    import httpx

NEO4J_VERSION = "5.26.30"
CONNECTIONS = 8
RETRY_PAUSES = (0.2, 1.0, 3.0)


class Jar(NamedTuple):
    path: str
    """Its place in a Maven repository."""
    size: int
    sha256: str

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


def pinned_jars() -> list[Jar]:
    """The jars of jars.txt."""
    jars = []
    for line in files(__package__).joinpath("jars.txt").read_text().splitlines():
        if not line.startswith("#"):
            coordinates, size, sha256 = line.split()
            group, artifact, version, *classifier = coordinates.split(":")
            name = "-".join([artifact, version, *classifier]) + ".jar"
            jars.append(Jar("/".join([*group.split("."), artifact, version, name]), int(size), sha256))
    return jars


def class_path(config: Config, report: Report) -> list[Path]:
    """Every pinned jar, checked; those that are missing or damaged are fetched first."""
    return ensure_jars(pinned_jars(), config.cache / f"neo4j-{NEO4J_VERSION}", config.maven_mirror, report)


def ensure_jars(jars: Sequence[Jar], folder: Path, mirror: str | None, report: Report) -> list[Path]:
    """The paths of `jars` in `folder`. Each is kept as soon as it is checked, so a fetch can be resumed."""
    if wanted := _lacking(jars, folder):
        folder.mkdir(parents=True, exist_ok=True)
        with holding(folder / "fetch.lock", report, "Waiting for another command to fetch Neo4j"):
            if wanted := _lacking(wanted, folder):
                _Fetcher(folder, mirror or _default_repository()).fetch_all(wanted, report)
    return [folder / jar.name for jar in jars]


def _lacking(jars: Sequence[Jar], folder: Path) -> list[Jar]:
    return [jar for jar in jars if not _is_whole(folder / jar.name, jar)]


def _is_whole(path: Path, jar: Jar) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == jar.sha256


def _default_repository() -> str:
    from jgo.constants import MAVEN_CENTRAL_URL

    return str(MAVEN_CENTRAL_URL)


class _Fetcher:
    def __init__(self, folder: Path, repository: str) -> None:
        self._folder = folder
        self._repository = repository.rstrip("/")
        self._received: dict[str, int] = {}
        self._abandoned = threading.Event()

    def fetch_all(self, jars: Sequence[Jar], report: Report) -> None:
        import httpx

        total = sum(jar.size for jar in jars)
        stage = f"Fetching Neo4j {NEO4J_VERSION} ({total / 1e6:.1f} MB, once)"
        self._received = dict.fromkeys((jar.name for jar in jars), 0)
        try:
            client = httpx.Client(follow_redirects=True, timeout=httpx.Timeout(30, connect=10))
        except (ValueError, httpx.InvalidURL) as error:
            raise UnavailableError(
                "Neo4j could not be fetched: the proxy in ALL_PROXY, HTTPS_PROXY or HTTP_PROXY must be an "
                "http, https, socks5 or socks5h address."
            ) from error
        with client, ThreadPoolExecutor(CONNECTIONS) as pool:
            try:
                largest_first = sorted(jars, key=lambda jar: -jar.size)
                pending = {pool.submit(self._fetch_one, client, jar) for jar in largest_first}
                while pending:
                    report(stage, sum(self._received.values()) / total)
                    done, pending = wait(pending, timeout=0.2, return_when=FIRST_EXCEPTION)
                    for future in done:
                        future.result()
            finally:
                self._abandoned.set()
                pool.shutdown(cancel_futures=True)

    def _fetch_one(self, client: "httpx.Client", jar: Jar) -> None:
        import httpx

        draft = self._folder / f"{jar.name}.part"
        try:
            for pause in (0, *RETRY_PAUSES):
                if self._abandoned.wait(pause):
                    return
                try:
                    self._download(client, jar, draft)
                except httpx.HTTPStatusError as error:
                    cause = f"it answered {error.response.status_code}"
                    if error.response.is_client_error and error.response.status_code != 429:
                        break
                except (httpx.HTTPError, httpx.InvalidURL) as error:
                    cause = str(error).rstrip(".") or type(error).__name__
                else:
                    if _is_whole(draft, jar):
                        draft.replace(self._folder / jar.name)
                        return
                    cause = "what it sent does not have the pinned SHA-256 sum"
        finally:
            draft.unlink(missing_ok=True)
        raise UnavailableError(
            f"Neo4j's {jar.name} could not be fetched from {urlsplit(self._repository).hostname}: {cause}. "
            "Try again, and the fetch goes on where it stopped. Or set TRUSTHOP_MAVEN_MIRROR to a Maven "
            "repository that you can reach, or NEO4J_URI to a server of your own."
        )

    def _download(self, client: "httpx.Client", jar: Jar, draft: Path) -> None:
        with client.stream("GET", f"{self._repository}/{jar.path}") as response, draft.open("wb") as file:
            response.raise_for_status()
            for chunk in response.iter_bytes():
                file.write(chunk)
                self._received[jar.name] = min(file.tell(), jar.size)
                if self._abandoned.is_set() or file.tell() > jar.size:
                    return
