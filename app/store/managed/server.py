"""The life of the Neo4j that Trusthop runs in a home."""

import logging
import shutil
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from trusthop.app.background import ends
from trusthop.app.config import Config, kept_secret, make_home
from trusthop.app.store.address import Address, named_address
from trusthop.app.store.gateway import Store
from trusthop.app.store.managed import java, recovery, resources
from trusthop.app.store.managed.folder import DATABASE, ServerFolder
from trusthop.app.store.managed.jars import class_path
from trusthop.app.store.managed.resources import Memory, folder_mb, machine_mb, plan_memory
from trusthop.app.store.managed.sharing import (
    HOST,
    Ports,
    attach,
    free_ports,
    holding,
    is_free,
    others_attached,
)
from trusthop.errors import InputError, TrusthopError, UnavailableError
from trusthop.progress import Report, silent

USERNAME = "neo4j"
# A start after a crash replays the log, and a clean stop writes out the page cache. Both can take minutes.
START_SECONDS = 900
STOP_SECONDS = 120
PORT_ATTEMPTS = 3
# Without Java's optimising compiler, which takes more of a short life than it saves.
_QUICK_START = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
_WAITING = "Waiting for another command to ready Neo4j"

log = logging.getLogger(__name__)


def ensure_server(config: Config, report: Report = silent) -> Address:
    """The server at NEO4J_URI, or else this home's managed one, started if it is not running.

    From here on this process counts as attached to the managed server, so no bulk import will stop it.
    """
    if config.neo4j_uri is not None:
        return named_address(config)
    server = ManagedServer(config)
    with server.locked(report):
        with suppress(OSError):  # On a full disk, no bulk import can begin either.
            attach(server.folder.clients)
        before = server.folder.recall()
        address = server.start_locked(report)
        if server.folder.recall() != before:
            log.warning("Neo4j has started at %s. It keeps running until `trusthop db stop`.", address.uri)
    return address


def start_database(config: Config, report: Report) -> tuple[Address, bool]:
    """The managed server's address, and whether it had to be started."""
    if config.neo4j_uri is not None:
        raise InputError("NEO4J_URI is set, so that server is used. Unset it to start the managed one.")
    server = ManagedServer(config)
    before = server.process()
    return server.start(report), server.process() != before


def stop_database(config: Config, report: Report) -> bool:
    """Stop this home's managed server, never the one at NEO4J_URI. False if it was not running."""
    return ManagedServer(config).stop(report)


class ManagedServer:
    def __init__(self, config: Config, is_small: bool = False) -> None:
        """A server that `is_small` starts sooner, and is slower at long work."""
        self.config, self._is_small = config, is_small
        self.folder = ServerFolder(config.home / "neo4j")
        self._home_argument = f"--home-dir={self.folder.root}"
        self._lock = self.folder.root / "server.lock"

    def start(self, report: Report = silent) -> Address:
        """The address of the server, once it takes queries. It outlives this process."""
        with self.locked(report):
            return self.start_locked(report)

    def stop(self, report: Report = silent) -> bool:
        """Stop the server and wait for its end. False if none was running."""
        if not self.folder.root.exists():
            return self.stop_locked(report)
        with holding(self._lock, report, _WAITING):
            self.folder.keep_running.unlink(missing_ok=True)
            return self.stop_locked(report)

    def revive(self) -> None:
        """Start a server again that has died or broken down, but not one that was stopped on purpose."""
        if self.folder.keep_running.exists():
            with self.locked(silent):
                if self.folder.keep_running.exists():
                    before = self.process()
                    self.start_locked(silent)
                    if self.process() != before:
                        log.warning("The managed Neo4j had failed, and was started again.")

    def require_room(self, size: int) -> None:
        """Refuse work that would add `size` bytes to a disk that cannot take them."""
        resources.require_room(self.folder.root, size)

    def process(self) -> psutil.Process | None:
        """The server's process. It is known by its command line, so a reused pid is never taken for it."""
        remembered = self.folder.recall()[1]
        for pid in [remembered, *psutil.pids()] if remembered else psutil.pids():
            # On macOS, psutil can raise either of the others for a process of someone else's.
            with suppress(psutil.Error, OSError, SystemError):
                process = psutil.Process(pid)
                if process.cmdline()[2:4] == [java.SERVER, self._home_argument]:
                    return process
        return None

    def memory(self) -> Memory:
        planned = plan_memory(machine_mb(), folder_mb(self.folder.store))
        return Memory(
            self.config.heap_mb or planned.heap_mb, self.config.page_cache_mb or planned.page_cache_mb
        )

    @contextmanager
    def locked(self, report: Report) -> Iterator[None]:
        """Keep other processes from starting, stopping or finding the server."""
        make_home(self.config)
        self.folder.create()
        with holding(self._lock, report, _WAITING):
            yield

    def start_locked(self, report: Report) -> Address:
        """`start`, for a caller who is inside `locked`."""
        ports, ready_pid = self.folder.recall()
        process = self.process()
        running = process is not None and process.pid == ready_pid and not is_free(ports.bolt)
        if not running or recovery.fault_of(self._address(ports)):
            # A Neo4j process may still exist: stopping, broken down, or begun by a command that was killed.
            self.stop_locked(report)
            ports = self._open(ports, report)
        with suppress(OSError):
            self.folder.keep_running.touch()
        return self._address(ports)

    def stop_locked(self, report: Report) -> bool:
        """`stop`, for a caller who is inside `locked`. A service may revive the server afterwards."""
        process = self.process()
        if process is None:
            return False
        report("Stopping Neo4j")
        ports, ready_pid = self.folder.recall()
        # A clean stop appends to the transaction log, which ruins a log that a full disk has torn.
        # So a server that may have such a log is killed instead, which Neo4j recovers from.
        clean = self.folder.root.exists() and resources.has_room(self.folder.root)
        if clean and process.pid == ready_pid and not is_free(ports.bolt):
            with suppress(TrusthopError):  # The password file may be missing.
                clean = not recovery.fault_of(self._address(ports))
        with suppress(OSError):
            self.folder.remember(ports, None)
        with suppress(psutil.NoSuchProcess):
            if not (clean and java.ask_to_end(process) and ends(process, STOP_SECONDS)):
                process.kill()
                ends(process, STOP_SECONDS)
        return True

    def _open(self, ports: Ports, report: Report) -> Ports:
        """Start the server, and see that its database opens."""
        ports = self._boot(ports, report)
        fault = recovery.fault_of(self._address(ports))
        if fault and recovery.torn_by_full_disk(self.folder):
            self.stop_locked(report)
            copy = recovery.copy_logs(self.folder)
            log.warning(
                "A full disk tore Neo4j's last commit, which is cut off. %s has the logs as they were.", copy
            )
            ports = self._boot(ports, report, cut_log=True)
            fault = recovery.fault_of(self._address(ports))
        if fault:
            error = recovery.not_opened(self.folder, fault)
            self.stop_locked(report)
            raise error
        _warm_up(self._address(ports))
        return ports

    def _address(self, ports: Ports) -> Address:
        browser = f"http://{HOST}:{ports.http}/browser/"
        return Address(f"bolt://{HOST}:{ports.bolt}", USERNAME, self._password(), DATABASE, browser)

    def _password(self) -> str:
        file = self.folder.password
        if not file.exists() and self.folder.logins.exists():
            raise UnavailableError(
                f"The password of the managed Neo4j is missing. Put it back in {file}. To have a new one "
                f"generated, run `trusthop db stop` and delete the folder `system` from both folders "
                f"`databases` and `transactions` in {self.folder.data}; your data stays."
            )
        return kept_secret(file)

    def _boot(self, ports: Ports, report: Report, cut_log: bool = False) -> Ports:
        """Ready the folder and start Java, on `ports` if they are free. Gives the ports that it took."""
        self.require_room(0)
        jars = class_path(self.config, report)
        report("Starting Neo4j")
        first_start = self.folder.root / "first-start"
        if first_start.exists() or not self.folder.exists():
            # A first start that was cut short may have left half a store. No user's data is in it yet.
            first_start.touch()
            shutil.rmtree(self.folder.data, ignore_errors=True)
        self.folder.adopt_import()
        if not others_attached(self.folder.clients):
            self.folder.drop_drafts()
        memory = self.memory()
        password = self._password()
        if not self.folder.logins.exists():
            self.folder.configure(ports, memory.page_cache_mb)
            self._set_password(jars, password)
        for _ in range(PORT_ATTEMPTS):
            ports = free_ports(ports)
            self.folder.configure(ports, memory.page_cache_mb, cut_log)
            if pid := self._launch(jars, memory):
                first_start.unlink(missing_ok=True)
                self.folder.remember(ports, pid)
                return ports
            # Another program may take a port in the seconds between choosing it and listening on it.
            if "already in use" not in self.folder.log.read_text(errors="replace"):
                break
        raise UnavailableError(f"Neo4j did not start: {java.cause_in(self.folder.log)}")

    def _set_password(self, jars: list[Path], password: str) -> None:
        command = ("dbms", "set-initial-password", password)
        java.run_admin_tool(self.folder.root, jars, _QUICK_START, *command, log=self.folder.log)

    def _launch(self, jars: list[Path], memory: Memory) -> int | None:
        """The pid of a server that is ready, or None if it gave up."""
        root = self.folder.root
        options = [f"-Xmx{memory.heap_mb}m", *(_QUICK_START if self._is_small else ["-XX:+UseParallelGC"])]
        arguments = [java.SERVER, self._home_argument, f"--config-dir={root / 'conf'}", "--console-mode"]
        process = java.launch(root, jars, options, arguments, self.folder.log)
        try:
            if not self._becomes_ready(process):
                return None
        except BaseException:
            # Nobody has used it yet, and Neo4j recovers from a kill at any moment.
            process.kill()
            process.wait()
            raise
        threading.Thread(target=process.wait, name="neo4j-reaper", daemon=True).start()
        return process.pid

    def _becomes_ready(self, process: subprocess.Popen[bytes]) -> bool:
        deadline = time.monotonic() + START_SECONDS
        while b" Started." not in self.folder.log.read_bytes():
            if process.poll() is not None:
                return False
            if time.monotonic() > deadline:
                raise UnavailableError(f"Neo4j was not ready in {START_SECONDS} s. See {self.folder.log}.")
            time.sleep(0.05)
        return True


def _warm_up(address: Address) -> None:
    """A new server's first login and query load much code, which can outlast a client's time limits."""
    # If this query fails, the caller's own first query fails too, and explains why.
    with Store(address) as store, suppress(UnavailableError):
        store.run("read/marker")
