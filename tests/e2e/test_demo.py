import re
import shlex
import signal
import socket

import httpx

from tests.support.servers import query
from trusthop.app.config import Config
from trusthop.app.store.managed import Address, ManagedServer


def test_demo_serves_what_it_prints_apart_from_the_users_server_and_stops_its_own(offline, tmp_path):
    server = ManagedServer(Config(home=tmp_path / "home" / "demo"))
    demo = offline.popen("demo", "--port", 0, env={"NEO4J_URI": "not even an address"})
    welcome = ""
    while "Ctrl-C" not in welcome:
        line = demo.stdout.readline()
        assert line, demo.stderr.read()
        welcome += line

    urls = re.findall('curl "(.*)"', welcome)
    verdict, trust, recommendations = (httpx.get(url, trust_env=False) for url in urls)
    assert welcome.lstrip().startswith('Can u17 trust dealer? The verdict is "distrusted"')
    assert verdict.json()["verdict"] == "distrusted"
    assert "5 anchors" in verdict.json()["basis"]
    assert trust.json()["kind"] == "inferred"
    assert len(recommendations.json()["results"]) == 3
    assert "Sample " in recommendations.text
    login = re.search(r"connect to (\S+) with username (\S+) and password (\S+)", welcome).groups()
    (edges,) = query(Address(*login, "neo4j", ""), "MATCH ()-[edge:TRUST]->() RETURN count(edge) AS count")
    assert f" {edges['count']:,} inferred" in welcome
    assert (
        (server.config.home / "ties.csv")
        .read_text()
        .startswith("source,target,strength,time,topic,note\nu1,")
    )
    assert "already running" in offline.in_own_process("demo", code=1).stderr

    key = (server.config.home / "admin.key").read_text().strip()
    advised = httpx.get(urls[0].split("verdict")[0] + "stats", trust_env=False).json()["secrets_command"]
    assert key in offline(*shlex.split(advised)[1:], env={"NEO4J_URI": "not even an address"}).stdout
    assert key in offline("status", "--secrets").stdout

    demo.send_signal(signal.SIGTERM)
    assert demo.wait(60) == 0
    assert server.process() is None


def test_demo_refuses_a_taken_port_before_any_work(offline):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in offline("demo", "--port", taken.getsockname()[1], code=2).stderr
