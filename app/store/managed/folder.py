"""The managed server's folder in the home: its files, and the settings written there."""

import json
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from trusthop.app.store.browser import post_connect_commands
from trusthop.app.store.managed.sharing import HOST, Ports
from trusthop.errors import InputError

DATABASE = "neo4j"
STORE_PARTS = ("databases", "transactions")
# Set to false, it makes a start cut a damaged transaction log at the damage.
CUT_LOG = "internal.dbms.tx_log.fail_on_corrupted_log_files"
# The settings that a user may not set, because Trusthop relies on their values.
_FIXED = re.compile(r"_address$|^server\.directories\.(data|transaction)|\.default_database$")

SETTINGS = {
    "server.default_listen_address": HOST,
    "server.default_advertised_address": HOST,
    "server.https.enabled": "false",
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    "server.bolt.telemetry.enabled": "false",
    "browser.post_connect_cmd": post_connect_commands(),
    # Neo4j Community has no incremental backup, so logs from before a checkpoint are of no use.
    "db.tx_log.rotation.retention_policy": "keep_none",
    "db.tx_log.rotation.size": "16m",
    # A preallocated log cannot run out of disk in the middle of a commit, which would damage it.
    "db.tx_log.preallocate": "true",
    "db.checkpoint.interval.time": "5m",
    # The driver takes a connection for lost after two of these, which would be two minutes.
    "server.bolt.connection_keep_alive": "15s",
    # Otherwise every stop idles for five seconds.
    "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
}


@dataclass(frozen=True)
class ServerFolder:
    """A Neo4j home: the managed server's, or the temporary one of a bulk import."""

    DRAFT: ClassVar[str] = "import-"
    """How the folder of a bulk import in progress is named."""

    root: Path

    @property
    def clients(self) -> Path:
        """Holds a locked file for each living process that uses the server."""
        return self.root / "clients"

    @property
    def password(self) -> Path:
        return self.root / "password"

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def store(self) -> Path:
        return self.data / "databases" / DATABASE

    @property
    def logins(self) -> Path:
        return self.data / "databases" / "system"

    @property
    def log(self) -> Path:
        return self.root / "logs" / "console.log"

    @property
    def debug_log(self) -> Path:
        return self.root / "logs" / "debug.log"

    @property
    def keep_running(self) -> Path:
        """Exists from a start until a deliberate stop. It is a file, which a full disk lets us remove."""
        return self.root / "keep-running"

    @property
    def import_log(self) -> Path:
        return self.root / "logs" / "import.log"

    @property
    def own_settings(self) -> Path:
        """The user's Neo4j settings, which win over the generated ones."""
        return self.root / "conf" / "local.conf"

    @property
    def imported(self) -> Path:
        """A finished bulk import that is to replace the store."""
        return self.root / "imported"

    def exists(self) -> bool:
        """Whether a server has ever been started here."""
        return self.data.exists() or self.password.exists()

    def create(self) -> None:
        self.root.mkdir(mode=0o700, exist_ok=True)
        for name in ("conf", "logs", "web"):
            (self.root / name).mkdir(exist_ok=True)

    def recall(self) -> tuple[Ports, int | None]:
        """The ports of the last start, and the pid of the last server that became ready."""
        try:
            state = json.loads((self.root / "server.json").read_text())
            return Ports(int(state["bolt"]), int(state["http"])), state["pid"]
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return Ports(), None

    def remember(self, ports: Ports, pid: int | None) -> None:
        draft = self.root / "server.json.part"
        draft.write_text(json.dumps({**ports._asdict(), "pid": pid}))
        draft.replace(self.root / "server.json")

    def configure(self, ports: Ports, page_cache_mb: int, cut_log: bool = False) -> None:
        """Write neo4j.conf for the next start."""
        settings = SETTINGS | {"server.memory.pagecache.size": f"{page_cache_mb}m"} | self._read_own()
        if cut_log:
            settings[CUT_LOG] = "false"
        for connector, port in ports._asdict().items():
            settings[f"server.{connector}.listen_address"] = f"{HOST}:{port}"
            settings[f"server.{connector}.advertised_address"] = f"{HOST}:{port}"
        lines = [f"# Written anew at every start. Put your own settings in {self.own_settings.name}."]
        lines += [f"{name}={value}" for name, value in settings.items()]
        (self.root / "conf" / "neo4j.conf").write_text("\n".join(lines) + "\n", encoding="utf-8")

    def adopt_import(self) -> None:
        """Move a finished import into place. If that is cut off, the next start completes it."""
        for part in STORE_PARTS:
            new, old = self.imported / part / DATABASE, self.data / part / DATABASE
            if new.exists():
                if old.exists():
                    shutil.rmtree(old)
                new.rename(old)
        shutil.rmtree(self.imported, ignore_errors=True)

    def drop_drafts(self) -> None:
        """Remove what killed bulk imports have left."""
        for draft in self.root.glob(f"{self.DRAFT}*"):
            shutil.rmtree(draft, ignore_errors=True)

    def _read_own(self) -> dict[str, str]:
        if not self.own_settings.exists():
            return {}
        lines = (line.strip() for line in self.own_settings.read_text(encoding="utf-8-sig").splitlines())
        pairs = (line.partition("=") for line in lines if line and not line.startswith("#"))
        settings = {name.strip(): value.strip() for name, _, value in pairs}
        if fixed := next(filter(_FIXED.search, settings), None):
            raise InputError(
                f"{self.own_settings} sets {fixed}, but the managed server's addresses and store are fixed. "
                "Remove that line, or run a Neo4j of your own and set NEO4J_URI."
            )
        return settings
