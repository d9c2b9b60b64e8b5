"""Neo4j Browser: the style in which it draws the graph, and links that open it with a ready query."""

import json
import re
from collections.abc import Mapping
from importlib.resources import files
from typing import Annotated, NotRequired
from urllib.parse import quote, urlencode, urlsplit

from pydantic import Field
from typing_extensions import TypedDict

from trusthop.app.store.address import HOSTED_BROWSER
from trusthop.app.store.gateway import Store, query_text
from trusthop.errors import InputError, NotFoundError

TITLES = {
    "circle": "The user's circle",
    "path": "The path behind this edge",
    "most-trusted": "The most trusted users",
    "most-reputable": "The most reputable users",
    "least-reputable": "The least reputable users",
    "for-and-against": "Who vouches for and against this user",
    "notes": "The notes about this user",
    "history": "The history of this pair",
    "vouchers": "Who vouches for this item",
    "stated-and-inferred": "Stated beside inferred",
}

# Browser's own switches for sending reports, which are on whatever the server's telemetry setting is.
_NO_REPORTS = "config allowUserStats: false; config allowCrashReports: false"
_PARAMETER = re.compile(r"\$(\w+)")
# Browser decodes its address twice, and splits its editor's text at semicolons.
_MISREAD_BY_BROWSER = "%&#+=?;"


class Link(TypedDict):
    name: str
    title: str
    cypher: Annotated[str, Field(description="What Browser's editor is filled with. It only reads.")]
    url: Annotated[str, Field(description="Opens Browser with `cypher` filled in. It holds no password.")]


class Links(TypedDict):
    """Ways into Neo4j Browser."""

    results: Annotated[list[Link], Field(description="The ready queries whose ids were all given.")]
    style: Annotated[Link, Field(description="The command that loads the style sheet.")]
    username: Annotated[str, Field(description="Whom to log in as.")]
    stored: NotRequired[
        Annotated[bool, Field(description="Whether the active run has an edge from `user` to `target`.")]
    ]


def style_sheet() -> str:
    """The style sheet, in Browser's GraSS, on one line."""
    return " ".join(
        files("trusthop.cypher").joinpath("explore/style.grass").read_text(encoding="utf-8").split()
    )


def post_connect_commands() -> str:
    """A value for Neo4j's setting `browser.post_connect_cmd`, which Browser runs at each login.

    Browser would otherwise add every edge among the nodes of a result, and inferred trust joins most of
    them. Semicolons part the commands, so the sheet goes as JSON, which `:style` also takes.
    """
    rules = {
        selector: dict(re.findall(r'([\w-]+): "?([^;"]+)"?;', body))
        for selector, body in re.findall(r"(\S+) \{(.*?;) \}", style_sheet())
    }
    return f"config autoComplete: false; {_NO_REPORTS}; style {json.dumps(rules)}"


def browser_links(store: Store, ids: Mapping[str, str]) -> Links:
    """Every query that `ids` can fill. Its keys are among `user`, `target` and `item`."""
    results = [
        _link(store, name, title, _PARAMETER.sub(lambda found: literal(ids[found[1]]), _template(name)))
        for name, title in TITLES.items()
        if not missing_ids(name, ids)
    ]
    style = _link(store, "style", "The style sheet", f":style {style_sheet()}")
    return {"results": results, "style": style, "username": store.username}


def missing_ids(name: str, ids: Mapping[str, str]) -> list[str]:
    """The parameters of a query that `ids` lacks."""
    return [wanted for wanted in dict.fromkeys(_PARAMETER.findall(_template(name))) if wanted not in ids]


def require_ids(store: Store, ids: Mapping[str, str]) -> None:
    """Refuse an id that the database lacks, for which Browser would only show an empty result."""
    users = [id_ for name, id_ in ids.items() if name != "item"]
    items = [ids["item"]] if "item" in ids else []
    (found,) = store.run("read/has_ids", users=users, items=items)
    for kind, wanted in (("user", users), ("item", items)):
        for id_ in wanted:
            if id_ not in found[f"{kind}s"]:
                raise NotFoundError(f'There is no {kind} with the id "{id_}".')


def literal(text: str) -> str:
    r"""`text` as a Cypher string that also comes through Browser's address unchanged.

    A link cannot carry parameters along with its query, so ids have to be written in. Cypher replaces
    \u escapes before it looks for the end of a string, so the backslashes of `text` must not begin one.
    """
    return '"' + "".join(map(_escaped, text)) + '"'


def _escaped(character: str) -> str:
    if character == '"':
        return r"\""
    if character == "\\":
        return r"\u005C\u005C"
    if character.isprintable() and character not in _MISREAD_BY_BROWSER:
        return character
    return "\\u" + character.encode("utf-16-be").hex(" ", 2).upper().replace(" ", "\\u")


def _template(name: str) -> str:
    """A query without the line of its comment that describes the parameters."""
    purpose, _, *query = query_text(f"explore/{name}").splitlines()
    return "\n".join([purpose, *query])


def _link(store: Store, name: str, title: str, cypher: str) -> Link:
    if store.browser is None:
        raise InputError("The address of Neo4j Browser is not known. Set TRUSTHOP_BROWSER_URL.")
    arguments = {}
    # Under another host name, as in a container, the URI is ours alone and Browser finds its own.
    if store.browser == HOSTED_BROWSER or urlsplit(store.browser).hostname == urlsplit(store.uri).hostname:
        arguments = {"dbms": store.uri, "db": store.database or "neo4j"}
    query = urlencode({**arguments, "cmd": "edit", "arg": cypher}, quote_via=quote)
    separator = "&" if "?" in store.browser else "?"
    return {"name": name, "title": title, "cypher": cypher, "url": store.browser + separator + query}
