"""`trusthop browser`: into Neo4j Browser, with a query filled in."""

import sys
from typing import Annotated, Literal

import typer

from trusthop.app.cli.output import JsonFlag, print_result
from trusthop.errors import InputError
from trusthop.progress import progress

Name = Literal[
    "circle",
    "path",
    "most-trusted",
    "most-reputable",
    "least-reputable",
    "for-and-against",
    "notes",
    "history",
    "vouchers",
    "stated-and-inferred",
]


def browser(
    query: Annotated[
        Name | None, typer.Argument(help="The ready query. By default, the one that fits the ids given.")
    ] = None,
    user: Annotated[str | None, typer.Option(metavar="ID", help="The user from whom it looks.")] = None,
    target: Annotated[
        str | None, typer.Option(metavar="ID", help="For path and history: the other end.")
    ] = None,
    item: Annotated[str | None, typer.Option(metavar="ID", help="For vouchers: the item.")] = None,
    open_: Annotated[
        bool | None, typer.Option("--open/--no-open", help="Open the link. By default, on a terminal.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Open Neo4j Browser with a ready query filled in, and print the link."""
    import webbrowser

    from trusthop.app.config import load_config, secrets_command
    from trusthop.app.store.browser import browser_links, missing_ids, require_ids
    from trusthop.app.store.connect import connect

    given = {"user": user, "target": target, "item": item}
    ids = {name: id_ for name, id_ in given.items() if id_ is not None}
    name = query or ("vouchers" if item else "path" if target else "circle" if user else "most-trusted")
    if missing := missing_ids(name, ids):
        raise InputError(f"The query {name} needs {' and '.join(f'--{flag} ID' for flag in missing)}.")
    config = load_config()
    with progress() as report, connect(config, report) as store:
        require_ids(store, ids)
        links = browser_links(store, ids)
    link = next(link for link in links["results"] if link["name"] == name)
    text = (
        f"{link['cypher']}\n\nOpen it in Neo4j Browser:\n{link['url']}\n\n"
        f"If users are not captioned by name, run the style sheet once:\n{links['style']['url']}\n\n"
        f"Log in as {links['username']} (`{secrets_command(config)}` has the password), then press play."
    )
    print_result({**link, "style": links["style"], "username": links["username"]}, text, as_json)
    if open_ or (open_ is None and not as_json and sys.stdout.isatty()):
        webbrowser.open(link["url"])
