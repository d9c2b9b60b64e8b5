"""How to reach a Neo4j."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from trusthop.errors import InputError

if TYPE_CHECKING:
    from trusthop.app.config import Config

SCHEMES = tuple(name + security for name in ("bolt", "neo4j") for security in ("", "+s", "+ssc"))
HOSTED_BROWSER = "https://browser.neo4j.io/"
_AURA = ".neo4j.io"


@dataclass(frozen=True)
class Address:
    """`password` is empty for a server that asks for none, and `database` None for the login's home database.

    `prefix` begins the names of the variables that it came from. It is None for a caller's own driver.
    """

    uri: str
    username: str
    password: str = field(repr=False)
    database: str | None
    browser: str | None = None
    prefix: str | None = "NEO4J"

    def setting(self, part: str) -> str:
        """What a message calls the setting behind "uri", "username", "password" or "database"."""
        return f"{self.prefix}_{part.upper()}" if self.prefix else f"the driver's {part}"


def named_address(config: "Config") -> Address:
    """The server at NEO4J_URI. Unless it is set, its Browser is taken to be on Neo4j's usual port."""
    uri = _checked(config.neo4j_uri, "NEO4J")
    parts = urlsplit(uri)
    host = f"[{parts.hostname}]" if ":" in str(parts.hostname) else str(parts.hostname)
    browser = f"https://{host}:7473/browser/" if "+" in parts.scheme else f"http://{host}:7474/browser/"
    if host.endswith(_AURA):
        browser = HOSTED_BROWSER
    password = config.neo4j_password.get_secret_value() if config.neo4j_password else ""
    return Address(uri, config.neo4j_username, password, config.neo4j_database, config.browser_url or browser)


def source_address(config: "Config") -> Address:
    """The server of another program's graph."""
    if config.source_uri is None:
        raise InputError(
            "Set TRUSTHOP_SOURCE_URI to the Neo4j that holds your graph, as in bolt://127.0.0.1:7687, and "
            "TRUSTHOP_SOURCE_PASSWORD to its password. Under Docker, the host is host.docker.internal."
        )
    uri = _checked(config.source_uri, "TRUSTHOP_SOURCE")
    password = config.source_password.get_secret_value() if config.source_password else ""
    return Address(uri, config.source_username, password, config.source_database, prefix="TRUSTHOP_SOURCE")


def _checked(uri: str | None, prefix: str) -> str:
    uri = (uri or "").strip()
    try:
        parts = urlsplit(uri)
        usable = parts.scheme in SCHEMES and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    # Neither message repeats the value, which may hold a password.
    if not usable:
        raise InputError(
            f"{prefix}_URI must look like bolt://host:7687. The schemes are {', '.join(SCHEMES)}."
        )
    if parts.username is not None:
        raise InputError(
            f"{prefix}_URI must hold no login. Put that in {prefix}_USERNAME and {prefix}_PASSWORD."
        )
    return uri
