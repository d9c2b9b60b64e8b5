"""docs/your-neo4j.md, on a second server that Trusthop did not start and whose database is `people`."""

import re
import subprocess
from functools import partial
from pathlib import Path

import pytest

from tests.integration.test_foreign_graph import TIES, empty, written
from tests.support.servers import PlainNeo4j, query
from trusthop import InputError
from trusthop.app.config import Config
from trusthop.app.store.connect import connect, connect_source
from trusthop.app.store.graph.reading import current_snapshot

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def address(request, tmp_path_factory):
    newest = request.config.getoption("--neo4j") == "newest"
    server = PlainNeo4j(tmp_path_factory.mktemp("their neo4j"), newest, database="people")
    try:
        yield server.start()
    finally:
        server.close()


def test_login_with_no_database_called_neo4j_gets_its_home_database(address):
    empty(address)
    with connect(Config(neo4j_uri=address.uri, neo4j_password=address.password)) as store:
        assert store.database == "people"
    with pytest.raises(InputError, match="TRUSTHOP_SOURCE_URI"):
        connect_source(Config())


def test_guide_runs_and_a_scheduled_load_writes_only_the_difference(address, trusthop, config):
    env = {"TRUSTHOP_SOURCE_URI": address.uri, "TRUSTHOP_SOURCE_PASSWORD": address.password}
    empty(address)
    answers = []
    for kind, text in re.findall(
        r"^```(bash|cypher)\n(.*?)^```", (ROOT / "docs/your-neo4j.md").read_text(), re.M | re.S
    ):
        if kind == "cypher":
            answers.append(query(address, text))
            continue
        options = {"cwd": trusthop.cwd, "env": trusthop.env | env, "capture_output": True, "text": True}
        done = subprocess.run(["bash", "-euc", text], stdin=subprocess.DEVNULL, **options)
        assert done.returncode == 0, text + done.stderr
        answers.append(done.stdout)
    assert [{"person": 3, "value": 0.83, "via": [2]}, {"person": 4, "value": 0.67, "via": [2, 3]}] in answers
    assert written(partial(query, address)) == ([], set())
    query(
        address,
        "MATCH (:Person {uid: 3})-[r:FOLLOWS]->(), (p:Person {uid: 1}) SET r.since = datetime('2025-01-01')",
    )
    result = trusthop.json("load", "--replace", "--ties-query", TIES, env=env)
    assert (result["added"]["ties"], result["updated"]["ties"], result["removed"]["ties"]) == (0, 1, 0)
    with connect(config) as store:
        assert len(current_snapshot(store).ties) == 3
