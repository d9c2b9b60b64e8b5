"""Public data sets, downloaded once and kept."""

import shutil
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from trusthop.errors import TrusthopError, UnavailableError
from trusthop.loaders.opening.inputs import MAX_UNPACKED_BYTES
from trusthop.loaders.options import FileOptions
from trusthop.loaders.writing.atomic import atomic_file
from trusthop.progress import Report

BASE_URL = "https://static.preferred.ai/cornac/datasets"
# Cornac, whose addresses these are, also presents itself as a browser.
_HEADERS = {"User-Agent": "Mozilla/5.0 (compatible; Trusthop)"}
MAX_DOWNLOAD_BYTES = 100 << 20


@dataclass(frozen=True)
class Dataset:
    """`ties` and `ratings` each name an archive, and the end of a member's name."""

    ties: tuple[str, str]
    ratings: tuple[str, str]
    credit: str


DATASETS = {
    "filmtrust": Dataset(
        ("filmtrust.zip", "trust.txt"),
        ("filmtrust.zip", "ratings.txt"),
        'FilmTrust: Guo, Zhang and Yorke-Smith, "A Novel Bayesian Similarity Measure for Recommender '
        'Systems", IJCAI 2013.',
    ),
    "epinions": Dataset(
        ("trust_data.zip", "trust_data.txt"),
        ("ratings_data.zip", "ratings_data.txt"),
        'Epinions: Massa and Avesani, "Trust-aware Recommender Systems", RecSys 2007.',
    ),
}


class _DownloadError(Exception):
    """Its message is the cause, as the end of a sentence."""


def fetch(
    name: str, cache: Path, base_url: str | None, report: Report, options: FileOptions
) -> tuple[Path, Path]:
    """The files of ties and of ratings. A file enters the cache only when it is whole."""
    dataset, folder = DATASETS[name], cache / "datasets" / name
    missing: dict[str, list[str]] = {}
    for archive, member in (dataset.ties, dataset.ratings):
        if not (folder / member).is_file():
            missing.setdefault(archive, []).append(member)
    for archive, members in missing.items():
        url = f"{(base_url or BASE_URL).rstrip('/')}/{name}/{archive}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with TemporaryFile(dir=folder) as packed:
                _download(url, packed, report)
                _extract(packed, members, folder)
        except _DownloadError as error:
            raise _failure(url, str(error), options) from error
        except OSError as error:
            raise TrusthopError(
                f"Cannot keep the data set in {folder}: {error.strerror}. Set TRUSTHOP_CACHE elsewhere."
            ) from error
    return folder / dataset.ties[1], folder / dataset.ratings[1]


def _download(url: str, packed: IO[bytes], report: Report) -> None:
    # Most commands download nothing, and need not wait for this import.
    import httpx

    stage = f"Downloading {url.rsplit('/', 1)[-1]}"
    report(stage, None)
    try:
        client = httpx.Client(headers=_HEADERS, follow_redirects=True, timeout=httpx.Timeout(30, connect=10))
    except (ValueError, httpx.InvalidURL) as error:
        cause = "ALL_PROXY, HTTPS_PROXY or HTTP_PROXY is not an http, https, socks5 or socks5h address"
        raise _DownloadError(cause) from error
    try:
        with client, client.stream("GET", url) as response:
            if not response.is_success:
                raise _DownloadError(f"the server answered {response.status_code}")
            size = int(response.headers.get("content-length", 0))
            for chunk in response.iter_bytes():
                packed.write(chunk)
                if packed.tell() > MAX_DOWNLOAD_BYTES:
                    raise _DownloadError(f"it is larger than {MAX_DOWNLOAD_BYTES >> 20} MiB")
                report(stage, min(packed.tell() / size, 1) if size else None)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise _DownloadError(str(error).rstrip(".") or type(error).__name__) from error


def _extract(packed: IO[bytes], endings: list[str], folder: Path) -> None:
    try:
        with zipfile.ZipFile(packed) as archive:
            for ending in endings:
                members = [
                    m for m in archive.infolist() if m.filename.endswith(ending) and "/._" not in m.filename
                ]
                if len(members) != 1 or members[0].file_size > MAX_UNPACKED_BYTES:
                    raise _DownloadError(f"the archive does not hold the expected {ending}")
                with archive.open(members[0]) as member, atomic_file(folder / ending) as file:
                    shutil.copyfileobj(member, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _DownloadError("what came is not a whole zip archive") from error


def _failure(url: str, cause: str, options: FileOptions) -> UnavailableError:
    scheme, _, rest = url.partition("://")
    return UnavailableError(
        f"Cannot download {scheme}://{rest.rpartition('@')[2]}: {cause}. Try again, set "
        "TRUSTHOP_DATASETS_URL to a mirror, or fetch the files yourself and "
        f"pass {options.spell('--ties')} and {options.spell('--ratings')}."
    )
