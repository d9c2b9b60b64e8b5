"""The graph as a running process sees it, and single writes to it."""

from trusthop.app.store.live.following import LiveNetwork, State
from trusthop.app.store.live.unlogged import reread_everywhere
from trusthop.app.store.live.writer import Writer

__all__ = ["LiveNetwork", "State", "Writer", "reread_everywhere"]
