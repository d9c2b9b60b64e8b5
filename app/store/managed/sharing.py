"""What the managed server shares with other processes: ports, file locks, and the list of its clients."""

import os
import random
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil
from filelock import BaseFileLock, FileLock, Timeout

from trusthop.progress import Report

HOST = "127.0.0.1"
# Below the ports of outgoing connections, so that none of those takes the server's port during a restart.
SPARE_PORTS = range(20_000, 32_000)


class Ports(NamedTuple):
    bolt: int = 7687
    http: int = 7474


def free_ports(wanted: Ports) -> Ports:
    """The wanted ports, with a free one in place of each that is taken."""
    others = [port for port in random.SystemRandom().sample(SPARE_PORTS, 64) if port not in wanted]
    spare = filter(is_free, others)
    return Ports(*(port if is_free(port) else next(spare, port) for port in wanted))


def is_free(port: int) -> bool:
    with socket.socket() as probe:
        if os.name == "posix":
            # Neo4j binds with this option too, so connections that are closing do not count as a use.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError:
            return False
    return not is_answered(HOST, port)


def is_answered(host: str, port: int) -> bool:
    """Whether something listens there. Only Linux refuses to bind one address beside a listener on all."""
    with suppress(OSError), socket.create_connection((host, port), timeout=0.2):
        return True
    return False


@contextmanager
def holding(path: Path, report: Report, waiting: str) -> Iterator[None]:
    """Hold a lock across processes, and report `waiting` if that takes a while."""
    lock = FileLock(path)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        report(waiting)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@cache
def attach(folder: Path) -> BaseFileLock:
    """Count this process as a client, by a file in `folder` that stays locked until the process ends."""
    folder.mkdir(exist_ok=True)
    others_attached(folder)  # Removes the files of processes that have ended.
    lock = FileLock(folder / f"{os.getpid()}-{secrets.token_hex(4)}", thread_local=False)
    lock.acquire()
    return lock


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
