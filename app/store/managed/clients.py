"""Who is using the managed server."""

import os
import secrets
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil
from filelock import BaseFileLock, FileLock, Timeout


@cache
def attach(folder: Path) -> BaseFileLock:
    """Count this process as a client until it ends, however it ends, with a connection open or not."""
    folder.mkdir(exist_ok=True)
    others_attached(folder)  # Clears away the marks of the dead.
    mark = FileLock(folder / f"{os.getpid()}-{secrets.token_hex(4)}", thread_local=False)
    mark.acquire()
    return mark


def others_attached(folder: Path) -> bool:
    """Whether another living process has called `attach`. The caller holds the server's lock."""
    found = False
    for path in folder.glob("*"):
        if not path.name.startswith(f"{os.getpid()}-"):
            try:
                with FileLock(path, timeout=0):
                    pass
                path.unlink(missing_ok=True)
            except Timeout:
                found = True
    return found


def others_connected(server: psutil.Process) -> bool:
    """Whether another process has a connection open: Browser, say, or a service that was given the URI."""
    with suppress(psutil.Error):
        theirs = server.net_connections("tcp")
        ours = {link.laddr[1] for link in psutil.Process().net_connections("tcp") if link.laddr}
        return any(
            link.status == psutil.CONN_ESTABLISHED and link.raddr and link.raddr[1] not in ours
            for link in theirs
        )
    return True
