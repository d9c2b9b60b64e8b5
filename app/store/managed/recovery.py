"""Whether the managed database is open, and what to do when a full disk has torn its transaction log.

After a torn commit Neo4j refuses all work until it is restarted. If it is then killed, it recovers. If it is
stopped cleanly, it appends to the torn log, and only a start that cuts the log at the damage opens it again.
The cut loses nothing that was acknowledged, as no commit succeeded after the torn one.
"""

import re
import shutil
import time
from pathlib import Path

from trusthop.app.store.address import Address
from trusthop.app.store.gateway import Store
from trusthop.app.store.managed.folder import CUT_LOG, DATABASE, ServerFolder
from trusthop.app.store.managed.resources import MB, folder_mb, require_room
from trusthop.errors import UnavailableError

_OPENED = re.compile(rf"\[{DATABASE}\]}} is ready")
_NO_ROOM = re.compile(r"No space left on device|Disk quota exceeded|File too large|not enough space")
_TORN = "Error reading transaction logs"


def fault_of(address: Address) -> str | None:
    """Why a running server's database takes no work. None if it does, or if the server does not say."""
    with Store(address) as store:
        try:
            databases = store.reader("system").run("schema/databases")
        except UnavailableError:
            return None  # The caller's own next query fails too, and explains why.
    return next((row["fault"] or None for row in databases if DATABASE in row["names"]), None)


def torn_by_full_disk(folder: ServerFolder) -> bool:
    """Whether the log is damaged, and the disk has been full since the database last opened."""
    text = _log_since_opening(folder)
    return _TORN in text and _NO_ROOM.search(text) is not None


def copy_logs(folder: ServerFolder) -> Path:
    """Keep a copy of the transaction logs, before they are cut."""
    logs = folder.data / "transactions" / DATABASE
    require_room(folder.root, folder_mb(logs) * MB)
    copy = folder.root / "torn-logs" / time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
    return shutil.copytree(logs, copy, dirs_exist_ok=True)


def not_opened(folder: ServerFolder, fault: str) -> UnavailableError:
    """The error for a database that stayed closed after a start."""
    text = _log_since_opening(folder)
    if _TORN in text:
        cause = (
            "its transaction log is damaged, and cutting it might lose writes. Restore a dump, or copy "
            f"{folder.data} and start once with the line {CUT_LOG}=false in {folder.own_settings}"
        )
    else:
        cause = [fault, *re.findall(r"^Caused by: (?:[\w.$]+: )?(.{1,300})", text, re.MULTILINE)][-1]
    return UnavailableError(
        f"Neo4j started, but its database did not open: {cause.rstrip('. ')}. Its log is {folder.debug_log}."
    )


def _log_since_opening(folder: ServerFolder) -> str:
    files = sorted(folder.debug_log.parent.glob("debug.log*"), key=lambda file: file.stat().st_mtime)
    return _OPENED.split("".join(file.read_text(errors="replace") for file in files))[-1]
