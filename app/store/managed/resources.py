"""The memory that the managed server gets, and the disk that it needs."""

import shutil
from pathlib import Path
from typing import NamedTuple

import psutil

from trusthop.errors import UnavailableError

MB = 2**20
# The caps are set only at a start, so they leave room for the store to grow, as by a run's edges.
SPARE_MB = 1024
LARGEST_HEAP_MB = 8192
# Kept free on the disk: the next transaction log, which is allocated whole, and one batch.
RESERVE_MB = 24


class Memory(NamedTuple):
    heap_mb: int
    page_cache_mb: int


def plan_memory(machine_mb: int, store_mb: int) -> Memory:
    """Caps that grow with the store, each to a quarter of the machine: the snapshot needs the other half.

    >>> plan_memory(machine_mb=16_384, store_mb=1000)
    Memory(heap_mb=2548, page_cache_mb=2524)
    """
    quarter = machine_mb // 4
    heap = min(2 * SPARE_MB + store_mb // 2, quarter, LARGEST_HEAP_MB)
    page_cache = min(SPARE_MB + store_mb * 3 // 2, quarter)
    return Memory(max(heap, 256), max(page_cache, 64))


def machine_mb(root: Path = Path("/")) -> int:
    """The machine's memory, or the tightest limit of a control group that this process is in."""
    limits = [psutil.virtual_memory().total]
    for file in _limit_files(root):
        try:
            limits.append(int(file.read_text()))
        except (OSError, ValueError):
            continue  # No such group, or its limit is "max".
    return min(limits) // MB


def folder_mb(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) // MB


def has_room(folder: Path, size: int = 0) -> bool:
    """Whether the disk of `folder` can take `size` more bytes, beside the reserve."""
    return shutil.disk_usage(folder).free >= size + RESERVE_MB * MB


def require_room(folder: Path, size: int = 0) -> None:
    if not has_room(folder, size):
        free, needed = shutil.disk_usage(folder).free / MB, size / MB + RESERVE_MB
        raise UnavailableError(
            f"The disk of the managed Neo4j is too full: it has {free:,.0f} MB free, and needs at least "
            f"{needed:,.0f} MB. Make room and try again; nothing that was stored is lost."
        )


def _limit_files(root: Path) -> list[Path]:
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    files = []
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            tree, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            group = Path(path.lstrip("/"))
            files += [root / "sys/fs/cgroup" / tree / folder / name for folder in (group, *group.parents)]
    return files
