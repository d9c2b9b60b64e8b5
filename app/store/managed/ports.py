"""The loopback ports of the managed server."""

import os
import random
import socket
from typing import NamedTuple

HOST = "127.0.0.1"
# Below the range from which systems pick the ports of outgoing connections, so it stays free over a restart.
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
            # As the server does: connections that are closing leave the port free.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError:
            return False
        return True
