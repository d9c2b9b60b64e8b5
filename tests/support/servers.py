"""The disposable Neo4j of a test session: the managed one in a temporary home, or a container."""

import secrets
import time
from dataclasses import replace

import neo4j
import pytest

from tests.support.waiting import eventually
from trusthop.app.config import Config
from trusthop.app.store.managed import Address, ManagedServer, java
from trusthop.app.store.managed.jars import NEO4J_VERSION, class_path
from trusthop.app.store.managed.sharing import HOST, Ports, free_ports
from trusthop.progress import silent

IMAGE = f"neo4j:{NEO4J_VERSION}-community"
NEWEST = "2026.08.1"
NEWEST_SETTINGS = {
    "db.query.default_language": "CYPHER_25",  # As in the neo4j.conf that it comes with.
    "server.fleet_discovery.enabled": "false",
    "dbms.fleet_manager.enabled": "false",
}


def spare_ports():
    """Free ports other than Neo4j's usual ones, which the developer's own server may want."""
    return free_ports(Ports(20_000 + secrets.randbelow(5_000), 25_000 + secrets.randbelow(5_000)))


def managed_server(home, **settings):
    """A managed server, not yet started, that will listen on spare ports."""
    server = ManagedServer(Config(home=home, **settings))
    with server.locked(print):
        server.folder.remember(spare_ports(), None)
    return server


class ManagedNeo4j:
    def __init__(self, home):
        self.managed = managed_server(home)

    def start(self):
        return self.managed.start()

    def stop(self):
        self.managed.stop()

    def kill(self):
        process = self.managed.process()
        process.kill()
        eventually(lambda: not process.is_running())

    close = stop

    def restart(self, settings=None):
        """Start again with these Neo4j settings, and no earlier ones."""
        self.stop()
        lines = [f"{name}={value}\n" for name, value in (settings or {}).items()]
        self.managed.folder.own_settings.write_text("".join(lines))
        return self.start()


class PlainNeo4j:
    """A Neo4j as another program would run it: Trusthop knows only its address."""

    def __init__(self, folder, newest=False, database="neo4j"):
        self._folder, self._process, ports = folder, None, spare_ports()
        self._jars = newest_jars() if newest else class_path(Config(), silent)
        self._main = "org.neo4j.server.Neo4jCommunity" if newest else java.SERVER
        self._address = Address(f"bolt://{HOST}:{ports.bolt}", "neo4j", secrets.token_hex(16), database)
        self._settings = {
            "initial.dbms.default_database": database,
            "server.bolt.listen_address": f"{HOST}:{ports.bolt}",
            "server.bolt.advertised_address": f"{HOST}:{ports.bolt}",
            "server.http.enabled": "false",
            "server.memory.pagecache.size": "256m",
            "db.tx_log.preallocate": "false",
            "dbms.usage_report.enabled": "false",
            "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
            **(NEWEST_SETTINGS if newest else {}),
        }
        (folder / "conf").mkdir()

    def start(self, settings=None):
        if self._process is None:
            is_new, log = not (self._folder / "data").exists(), self._folder / "console.log"
            lines = [f"{name}={value}\n" for name, value in (self._settings | (settings or {})).items()]
            (self._folder / "conf/neo4j.conf").write_text("".join(lines))
            arguments = [self._main, f"--home-dir={self._folder}", f"--config-dir={self._folder / 'conf'}"]
            self._process = java.launch(
                self._folder, self._jars, ["-Xmx1g"], [*arguments, "--console-mode"], log
            )
            eventually(lambda: self._process.poll() is not None or " Started." in log.read_text(), 600)
            assert self._process.poll() is None, log.read_text()
            if is_new:
                first = replace(self._address, password="neo4j", database="system")
                query(
                    first, "ALTER CURRENT USER SET PASSWORD FROM 'neo4j' TO $new", new=self._address.password
                )
        return self._address

    def stop(self):
        if self._process is not None:
            self._process.terminate()
            self._process.wait()
        self._process = None

    def kill(self):
        self._process.kill()
        self.stop()

    close = stop

    def restart(self, settings=None):
        self.stop()
        return self.start(settings)


def newest_jars():
    import jgo

    return sorted(jgo.build(f"org.neo4j:neo4j:{NEWEST}").path.rglob("*.jar"))


class ContainerNeo4j:
    """Its port is fixed, because Docker would choose another at each restart."""

    def __init__(self):
        from testcontainers.community.neo4j import Neo4jContainer

        ports, password = spare_ports(), secrets.token_hex(16)
        self._container = Neo4jContainer(IMAGE, password=password, username="neo4j")
        # `with_bind_ports` takes no address, and would publish on every interface.
        self._container.ports.update({"7687": (HOST, ports.bolt), "7474": (HOST, ports.http)})
        self._container.with_env("NEO4J_dbms_usage__report_enabled", "false")
        browser = f"http://{HOST}:{ports.http}/browser/"
        self._address = Address(f"bolt://{HOST}:{ports.bolt}", "neo4j", password, "neo4j", browser)
        self._container.start()

    def start(self):
        self._container.get_wrapped_container().start()
        deadline = time.monotonic() + 120
        while True:
            try:
                query(self._address, "RETURN 1")
                return self._address
            except (neo4j.exceptions.DriverError, neo4j.exceptions.TransientError):
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.5)

    def stop(self):
        self._container.get_wrapped_container().stop()

    def kill(self):
        self._container.get_wrapped_container().kill()

    def restart(self, settings=None):
        if settings:
            pytest.skip("A container's settings are fixed when it is created.")
        self.stop()
        return self.start()

    def close(self):
        self._container.stop()


def query(address, text, /, **parameters):
    """The rows of a test's own query, as dicts. A driver of its own keeps it working across restarts."""
    auth = (address.username, address.password)
    with (
        neo4j.GraphDatabase.driver(
            address.uri, auth=auth, telemetry_disabled=True, notifications_min_severity="OFF"
        ) as driver,
        driver.session(database=address.database) as session,
    ):
        return session.run(text, parameters).data()


def emptied_config(address, home):
    """Empty the session's database, keeping its schema, and give settings that point at it."""
    query(address, "MATCH ()-[edge]->() CALL (edge) { DELETE edge } IN TRANSACTIONS OF 20000 ROWS")
    query(address, "MATCH (node) CALL (node) { DETACH DELETE node } IN TRANSACTIONS OF 20000 ROWS")
    return Config(
        home=home,
        neo4j_uri=address.uri,
        neo4j_username=address.username,
        neo4j_password=address.password,
        neo4j_database=address.database,
    )
