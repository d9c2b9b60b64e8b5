"""The graph as a running process sees it, and single writes to it.

A write passes through these files in turn:

    network.py   `LiveNetwork`, which callers hold
    checks.py    what makes a write unfit to store
    queue.py     the one thread that writes; writes that wait together share a commit
    replica.py   the transaction, and the snapshot that it leads to
    recording.py what a write does to the history of ties
    writing.py   what the transaction stores
"""

from trusthop.app.store.live.network import LiveNetwork, State
from trusthop.app.store.live.unlogged import reread_everywhere

__all__ = ["LiveNetwork", "State", "reread_everywhere"]
