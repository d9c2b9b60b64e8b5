"""A home and a dump that Trusthop 0.2.0 made from generated data still open whole.

They stand for what users keep, so they must never be made again. After loads and a run, the home took nine
live writes, which are still in its change log; the last deleted a user. Its logins were left out.
"""

import tarfile
from pathlib import Path

from tests.support.commands import Trusthop
from tests.support.servers import managed_server, query
from tests.support.service import Served

FIXTURES = Path(__file__).parents[1] / "fixtures"
TIES = [
    {"source": "ann", "target": "bob", "strength": 1, "time": "2024-01-01T00:00:00Z"},
    {"source": "bob", "target": "cat", "strength": 0.5, "time": "2024-02-01T12:30:00.250000Z"},
    {"source": "bob", "target": "mal", "strength": -1, "time": "2024-03-01T00:00:00Z"},
    {"source": "cat", "target": "dan", "strength": 1},
    {"source": "cat", "target": "evelyn", "strength": 0.75},
    {"source": "evelyn", "target": "ann", "strength": 1, "time": "2024-04-01T00:00:00Z"},
]
RATINGS = [
    {"user": "ann", "item": "up", "rating": 4, "time": "2024-01-05T00:00:00Z"},
    {"user": "bob", "item": "heat", "rating": 9, "time": "2024-02-05T00:00:00Z"},
    {"user": "bob", "item": "up", "rating": 7},
    {"user": "evelyn", "item": "up", "rating": 10, "time": "2024-04-02T00:00:00Z"},
]
USERS = dict.fromkeys(["bob", "cat", "dan", "lone", "mal"]) | {"ann": "Ann Åberg", "evelyn": "Evelyn Late"}
STORED_TRUST = {
    'ann,cat,0.3888888888888889,2,"[""bob""]"',
    'bob,ann,0.16666666666666666,3,"[""cat"",""dan""]"',
    'bob,dan,0.3888888888888889,2,"[""cat""]"',
    'cat,ann,0.2222222222222222,2,"[""dan""]"',
    'cat,bob,0.16666666666666666,3,"[""dan"",""ann""]"',
    'dan,bob,0.19444444444444445,2,"[""ann""]"',
    'dan,cat,0.1388888888888889,3,"[""ann"",""bob""]"',
}


def check_whole(trusthop, served):
    def filled(path):
        return [{name: cell for name, cell in row.items() if cell is not None} for row in served.every(path)]

    def names(path):
        return {row["id"]: row["name"] for row in served.every(path)}

    assert (filled("/v1/ties"), filled("/v1/ratings")) == (TIES, RATINGS)
    assert (names("/v1/users"), names("/v1/items")) == (USERS, {"heat": "Heat (1995)", "up": "Up"})
    assert served.get("/v1/anchors")["anchors"] == ["ann"]
    assert {*trusthop("export", "trust").stdout.splitlines()[1:]} == STORED_TRUST
    status = trusthop.json("status")
    assert (status["format"], status["revision"], status["stale"]) == (2, 13, True)
    assert status["scale"] == {"low": 1, "high": 10}
    run = status["active_run"]
    assert (run["id"], run["settings"]["method"], run["requested_top_k"]) == ("b5b5eb02f9", "exact", 5)


def check_history_begins(trusthop, served):
    """The stored ties stand from their times, and the first write that replaces one makes format 3."""
    assert {tie["since"] for tie in served.every("/v1/history")} == {tie.get("time") for tie in TIES}
    assert trusthop.json("status")["format"] == 2
    served.send("PUT", "/v1/ties", [{"source": "bob", "target": "mal", "strength": 1, "note": "Cleared"}])
    assert served.get("/v1/verdict", target="mal")["verdict"] == "trusted"
    assert served.get("/v1/verdict", target="mal", as_of="2024-03-01")["verdict"] == "distrusted"
    assert trusthop.json("status")["format"] == 3


def test_dump_restores_whole(trusthop):
    trusthop("restore", FIXTURES / "format-2.dump")
    served = Served(trusthop)
    check_whole(trusthop, served)
    check_history_begins(trusthop, served)


def test_home_opens_whole_and_a_user_can_be_erased_from_its_change_log(tmp_path):
    with tarfile.open(FIXTURES / "format-2-home.tar.xz") as archive:
        archive.extractall(tmp_path / "home", filter="data")
    server = managed_server(tmp_path / "home")

    def change_log():
        return repr(query(server.start(), "MATCH (change:Change) RETURN properties(change)")).lower()

    try:
        with Trusthop(server.config, tmp_path) as trusthop:
            served = Served(trusthop)
            check_whole(trusthop, served)
            check_history_begins(trusthop, served)
            assert "evelyn" in change_log()
            assert served.send("DELETE", "/v1/users/evelyn")["revision"] == 15
            assert "evelyn" not in change_log()
            assert served.ties().keys() == {("ann", "bob"), ("bob", "cat"), ("bob", "mal"), ("cat", "dan")}
    finally:
        server.stop()
