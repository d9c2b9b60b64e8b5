"""`trusthop serve`."""

from contextlib import ExitStack
from typing import Annotated

import typer

from trusthop.progress import progress


def serve(
    host: Annotated[
        str, typer.Option(help="The address to listen on. Beyond loopback it needs TRUSTHOP_API_KEY.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes a free one.")] = 8000,
    workers: Annotated[
        int, typer.Option(min=1, max=256, help="The processes that answer, each with its own snapshot.")
    ] = 1,
) -> None:
    """Serve the API and the explorer page, until Ctrl-C or SIGTERM."""
    from trusthop.app.api import server
    from trusthop.app.config import load_config

    config = load_config()
    with ExitStack() as starting:

        def announce(url: str) -> None:
            starting.close()
            print(f"Serving at {url} (the page), with the API described at {url}/docs", flush=True)

        server.serve(
            config, host, port, workers, on_ready=announce, report=starting.enter_context(progress())
        )
