"""How to reach a Neo4j."""

from dataclasses import dataclass, field
from urllib.parse import urlsplit

from trusthop.app.config import Config
from trusthop.errors import InputError

SCHEMES = tuple(name + security for name in ("bolt", "neo4j") for security in ("", "+s", "+ssc"))


@dataclass(frozen=True)
class Address:
    """`password` is empty for a server that asks for none."""

    uri: str
    username: str
    password: str = field(repr=False)
    database: str
    browser: str


def named_address(config: Config) -> Address:
    """The server at NEO4J_URI. Unless it is set, its Browser is taken to be on Neo4j's usual port."""
    uri = (config.neo4j_uri or "").strip()
    try:
        parts = urlsplit(uri)
        usable = parts.scheme in SCHEMES and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    # Neither message repeats the value, which may hold a password.
    if not usable:
        raise InputError(f"NEO4J_URI must look like bolt://host:7687. The schemes are {', '.join(SCHEMES)}.")
    if parts.username is not None:
        raise InputError("NEO4J_URI must hold no login. Put that in NEO4J_USERNAME and NEO4J_PASSWORD.")
    host = f"[{parts.hostname}]" if ":" in str(parts.hostname) else parts.hostname
    browser = f"https://{host}:7473/browser/" if "+" in parts.scheme else f"http://{host}:7474/browser/"
    password = config.neo4j_password.get_secret_value() if config.neo4j_password else ""
    return Address(uri, config.neo4j_username, password, config.neo4j_database, config.browser_url or browser)
