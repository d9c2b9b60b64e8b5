"""The graph out to files, and a dump back in."""

from trusthop.app.store.backup.dumps import dump, restore

__all__ = ["dump", "restore"]
