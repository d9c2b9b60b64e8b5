"""Settings: flags over the environment over `.env` over defaults."""

import os
import secrets
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any, Literal

import platformdirs
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from trusthop.errors import InputError, cause_of


def _usual_home() -> Path:
    return platformdirs.user_data_path("trusthop", appauthor=False)


class Config(BaseSettings):
    """Each field is read from the variable that `variable_of` names, and is listed in docs/operating.md."""

    model_config = SettingsConfigDict(
        env_prefix="TRUSTHOP_",
        env_file=".env",
        env_file_encoding="utf-8-sig",
        env_ignore_empty=True,
        extra="ignore",
        frozen=True,
        hide_input_in_errors=True,
        populate_by_name=True,
    )

    home: Path = Field(default_factory=_usual_home)
    cache: Path = Field(default_factory=lambda: platformdirs.user_cache_path("trusthop", appauthor=False))

    # A Neo4j of the user's own.
    neo4j_uri: str | None = Field(default=None, validation_alias="NEO4J_URI")
    neo4j_username: str = Field(default="neo4j", validation_alias="NEO4J_USERNAME")
    neo4j_password: SecretStr | None = Field(default=None, validation_alias="NEO4J_PASSWORD")
    neo4j_database: str | None = Field(default=None, validation_alias="NEO4J_DATABASE")
    browser_url: str | None = Field(default=None, pattern=r"^https?://\S+$")

    # Another program's Neo4j, which queries read and --write-back writes to.
    source_uri: str | None = None
    source_username: str = "neo4j"
    source_password: SecretStr | None = None
    source_database: str | None = None

    # The managed Neo4j.
    maven_mirror: str | None = Field(default=None, pattern=r"^https?://\S+$")
    heap_mb: int | None = Field(default=None, ge=128)
    page_cache_mb: int | None = Field(default=None, ge=16)

    # Where --dataset downloads from.
    datasets_url: str | None = Field(default=None, pattern=r"^https?://\S+$")

    # The service.
    admin_key: SecretStr | None = None
    api_key: SecretStr | None = None
    # Run inference again once the data has changed and then been left alone for this many seconds.
    reinfer_after: float | None = Field(default=None, ge=0, le=1e9)
    # Requests a second from one client to one worker; 0 for no limit. Unset: 2,000 beyond loopback only.
    rate_limit: int | None = Field(default=None, ge=0)
    # The proxies whose X-Forwarded-For is believed, with commas between them. Unset: 127.0.0.1.
    forwarded_allow_ips: str | None = Field(default=None, validation_alias="FORWARDED_ALLOW_IPS")
    # The web origins that may call the API, with commas between them.
    cors_origins: str | None = None
    # The steps (ties looked at) that one request may take.
    max_request_work: float = Field(default=5e8, ge=1, le=1e18)
    # At warning, the log has a line only for the requests that the service failed.
    log_level: Literal["info", "warning"] = "info"

    @field_validator("home", "cache")
    @classmethod
    def _as_folder(cls, path: Path) -> Path:
        folder = Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (it never raises)
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"{folder} is a file, and must be a folder")
        return folder

    @field_validator("admin_key", "api_key")
    @classmethod
    def _fits_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        if key is not None and not all("!" <= character <= "~" for character in key.get_secret_value()):
            raise ValueError("a key travels in an HTTP header, so it must be ASCII with no spaces")
        return key


def variable_of(field: str) -> str:
    """The environment variable behind a field of `Config`."""
    name = field.upper()
    return name if name.startswith(("NEO4J_", "FORWARDED_")) else f"TRUSTHOP_{name}"


def load_config(**flags: Any) -> Config:
    """The settings in force. `flags` are fields of `Config`; one that is None was not given."""
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return Config(**given)
    except UnicodeDecodeError as error:
        raise InputError("The file .env is not UTF-8 text. Save it as UTF-8.") from error
    except ValidationError as error:
        first = error.errors()[0]
        field = str(first["loc"][0]) if first["loc"] else "*"
        source = "--" + field.replace("_", "-") if field in given else variable_of(field)
        raise InputError(f"{source}: {cause_of(first)}.") from error


def make_home(config: Config) -> Path:
    """The home folder, created for its owner alone if it is new."""
    try:
        config.home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The home {config.home} cannot be created: {error.strerror}. Set TRUSTHOP_HOME elsewhere."
        ) from error
    return config.home


def admin_key(config: Config) -> str:
    """The key for writes: the one that is set, or else the one generated for this home."""
    if config.admin_key is not None:
        return config.admin_key.get_secret_value()
    return kept_secret(make_home(config) / "admin.key")


def secrets_command(config: Config) -> str:
    """The command that shows this home's secrets, as it can be typed in any terminal of this machine."""
    program = Path(sysconfig.get_path("scripts"), "trusthop")
    words = ["trusthop" if shutil.which("trusthop") or not program.exists() else str(program)]
    words += ["status", "--secrets"]
    if config.home != _usual_home().resolve():
        words += ["--home", str(config.home)]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def kept_secret(path: Path) -> str:
    """The secret in a file that only its owner reads. The first caller generates it, and all get the same."""
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder, path.name)
            draft.touch(0o600)
            draft.write_text(secrets.token_hex(16) + "\n")
            try:
                path.hardlink_to(draft)
            except OSError:
                # Another process came first, or this file system has no links.
                if not path.exists():
                    draft.replace(path)
    secret = path.read_text().strip()
    if not secret:
        raise InputError(f"{path} is empty. Delete it, and a new secret is generated.")
    return secret
