"""The graph as a running process sees it, and single writes to it."""

from trusthop.app.store.live.following import LiveNetwork, State, reread_everywhere

__all__ = ["LiveNetwork", "State", "reread_everywhere"]
