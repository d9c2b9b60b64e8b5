"""`trusthop demo`."""

import signal
from contextlib import suppress
from importlib import import_module
from types import FrameType
from typing import TYPE_CHECKING, Annotated

import typer

from trusthop.app.background import in_background
from trusthop.app.config import Config, load_config, secrets_command
from trusthop.errors import InputError
from trusthop.progress import progress
from trusthop.wording import listed

if TYPE_CHECKING:
    from trusthop.app.demo.loading import Demo

USUAL_PORT = 8000

Port = Annotated[
    int | None, typer.Option(min=0, max=65535, help=f"The port: by default {USUAL_PORT}, or a free one.")
]


def demo(
    port: Port = None,
    load: Annotated[
        bool,
        typer.Option("--load", help="Only load the sample and infer, in your own database if that is empty."),
    ] = False,
) -> None:
    """Generate a sample network, load it, infer trust and serve it, apart from your own data."""
    if load:
        _load()
    else:
        _serve(port)


def _load() -> None:
    from trusthop.app.demo.loading import prepare_demo, require_empty

    config = load_config()
    with progress() as report:
        require_empty(config, report)
        prepared = prepare_demo(config, report)
    counts = {**prepared.snapshot.counts, "TRUST_edges": prepared.run.stored or 0}
    print(f"The database holds the generated sample: {listed(counts)}.")


def _serve(port: int | None) -> None:
    from trusthop.app.store.managed.sharing import HOST, is_free

    if port and not is_free(port):
        raise InputError(f"Port {port} is in use. Pass another --port, or none to have a free one chosen.")

    from trusthop.app.demo.place import demo_config, demo_home
    from trusthop.app.store.managed import ManagedServer

    config = demo_config(load_config())
    _end_on_first_signal()
    with demo_home(config):
        # Neo4j starts while the rest of Trusthop is imported.
        imports = in_background(lambda: import_module("trusthop.app.api.server"))
        with progress() as report:
            ManagedServer(config, is_small=True).start(report)
            serve = imports.result().serve
            from trusthop.app.demo.loading import prepare_demo

            prepared = prepare_demo(config, report)

        def welcome(url: str) -> None:
            print(_welcome(config, prepared, url.rstrip("/")), flush=True)

        if port is None:
            port = USUAL_PORT if is_free(USUAL_PORT) else 0
        try:
            with suppress(KeyboardInterrupt):
                serve(config, HOST, port, on_ready=welcome, log_requests=False)
        finally:
            _ignore_signals()


def _welcome(config: Config, demo: "Demo", url: str) -> str:
    from trusthop.app.demo.sample import BOUGHT_ITEM, BUYER, SCAMMER
    from trusthop.questions.context import Context
    from trusthop.questions.verdict import VerdictQuery, answer

    network, neo4j = demo.snapshot, demo.address
    verdict = answer(Context.of(network), VerdictQuery(source=BUYER, target=SCAMMER))
    _, received = network.ties.transposed.row(network.user(SCAMMER))
    pair = f"source={BUYER}&target={SCAMMER}"
    curl = "curl" if config.api_key is None else 'curl -H "Authorization: Bearer $TRUSTHOP_API_KEY"'
    key = f"in {config.home / 'admin.key'}" if config.admin_key is None else "your TRUSTHOP_ADMIN_KEY"
    return f"""
Can {BUYER} trust {SCAMMER}? The verdict is "{verdict.verdict}", although {(received > 0).sum()} of their \
{len(received)} ties are in favour:
{verdict.unheard} come from accounts that nobody sound vouches for, and {len(verdict.accusers)} users with a \
voice accuse them.

  See why        {url}/#/verdict?{pair}
  Ask            {curl} "{url}/v1/verdict?{pair}"
                 {curl} "{url}/v1/trust?source={BUYER}&target=u217"
                 {curl} "{url}/v1/recommendations?user={BUYER}&limit=3"
  Bought reviews {url}/#/item?id={BOUGHT_ITEM}&user={BUYER}

Trusthop is serving a generated sample: {len(network.users):,} users, {len(network.ties):,} ties, \
{len(network.ratings):,} ratings, {demo.run.stored:,} inferred TRUST edges.

  Explore        {url}/
  API reference  {url}/docs (the key for writes is {key})
  Neo4j Browser  {neo4j.browser}
                 connect to {neo4j.uri} with username {neo4j.username} and password {neo4j.password}
  Secrets        {secrets_command(config)}
  Commands       work on the sample when TRUSTHOP_HOME is {config.home}
  The files      ties.csv, ratings.csv and items.csv in {config.home}

Ctrl-C stops the demo and its Neo4j."""


def _end_on_first_signal() -> None:
    """Neo4j must be stopped when the terminal closes too, and when `make` repeats a signal."""

    def end(number: int, frame: FrameType | None) -> None:
        _ignore_signals()
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, end)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))


def _ignore_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
