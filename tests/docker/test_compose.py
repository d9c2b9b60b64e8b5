"""The commands of docs/docker.md, as they stand there, on a real engine and in a clone without links."""

import os
import re
import secrets
import shutil
import socket
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import pytest

from tests.conftest import lacking
from tests.support.clones import copy_without_links
from tests.support.servers import spare_ports
from tests.support.service import bearer
from tests.support.waiting import eventually
from trusthop.app.demo.sample import generate

MANUAL = Path(__file__).parents[2] / "docs" / "docker.md"
DEMO, RECIPE, DUMP, RESTORE, NEW_PASSWORD = (
    block.replace("$ ", "") for block in re.findall(r"```console\n(.*?)```", MANUAL.read_text(), re.DOTALL)
)


class Stack:
    """A project of its own name and API port, which leaves the developer's own stack alone."""

    def __init__(self, folder):
        self.folder, self.name, port = folder, f"trusthop-test-{secrets.token_hex(4)}", spare_ports().http
        self.env = os.environ | {"COMPOSE_PROJECT_NAME": self.name, "TRUSTHOP_PORT": str(port)}
        self.url = f"http://127.0.0.1:{port}"

    def run(self, commands, check=True):
        line = ["bash", "-euc", commands]
        options = {"cwd": self.folder, "env": self.env, "stdin": subprocess.DEVNULL, "timeout": 1800}
        done = subprocess.run(line, capture_output=True, text=True, **options)
        assert not check or done.returncode == 0, done.stdout + done.stderr
        return done

    @property
    def settings(self):
        return dict(line.split("=", 1) for line in (self.folder / ".env").read_text().split())

    def get(self, path, key=None):
        headers = bearer(key or self.settings["TRUSTHOP_API_KEY"])
        return (
            httpx.get(self.url + path, headers=headers, trust_env=False, timeout=120)
            .raise_for_status()
            .json()
        )

    def answers(self):
        counts = self.get("/v1/stats")
        trust = self.get("/v1/trust?source=u17&target=u217")
        rating = self.get("/v1/prediction?user=u17&item=i1&model=paper")["rating"]
        return counts["ties"], counts["ratings"], trust["kind"], trust["value"], rating


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    if not shutil.which("docker") or subprocess.run(["docker", "info"], capture_output=True).returncode:
        lacking("No Docker engine answers.")
    stack = Stack(copy_without_links(tmp_path_factory.mktemp("compose") / "clone"))
    generate().write(stack.folder)
    with ExitStack() as taken:
        for port in (7474, 7687):  # As after any use of the managed Neo4j.
            with suppress(OSError):
                taken.enter_context(socket.create_server(("127.0.0.1", port)))
        yield stack
    for name in (stack.name, f"{stack.name}-demo"):
        stack.run(f"docker compose --project-name {name} down --volumes --rmi local", check=False)


@pytest.fixture(scope="module")
def answers(stack):
    """What the stack answers after the recipe's first run."""
    stack.run(RECIPE)
    eventually(lambda: stack.get("/v1/stats")["active_run"])
    return stack.answers()


def test_the_recipe_serves_the_files_and_can_be_run_again(stack, answers):
    sample, settings = generate(), stack.settings
    assert answers[:3] == (len(sample.ties.groupby(["source", "target"])), len(sample.ratings), "inferred")
    assert 1 <= answers[4] <= 5
    assert settings["NEO4J_PASSWORD"] in stack.run(RECIPE).stdout
    assert (stack.settings, stack.answers()) == (settings, answers)


def test_browser_is_told_the_published_port(stack, answers):
    link = stack.get("/v1/stats")["neo4j"]["browser"]
    discovery = httpx.get(
        link.removesuffix("browser/"), headers={"Accept": "application/json"}, trust_env=False
    )
    assert discovery.json()["bolt_direct"] == f"bolt://127.0.0.1:{stack.settings['TRUSTHOP_BOLT_PORT']}"


def test_the_image_has_its_kernels_and_a_health_check_that_no_proxy_misleads(stack, answers):
    warming = "from trusthop.app.api.warming import warm_kernels; warm_kernels()"
    loading = f"docker compose run --rm --env NUMBA_DEBUG_CACHE=1 --entrypoint python api -c '{warming}'"
    said = stack.run(loading).stdout
    assert ("data loaded" in said, "data saved" in said) == (True, False)
    check = re.search(r'CMD \["python", "-S", "-c", "(.*)"\]', (stack.folder / "Dockerfile").read_text())[1]
    stack.run(f'docker compose exec --env http_proxy=http://127.0.0.1:9 api python -S -c "{check}"')


def test_the_data_outlasts_down_and_a_changed_password(stack, answers):
    stack.run("docker compose down && docker compose up --detach --wait")
    assert stack.answers() == answers
    stack.run("echo NEO4J_PASSWORD=another-password >> .env && docker compose up --detach")
    eventually(lambda: "refused the login" in stack.run("docker compose logs api").stdout, 300)
    stack.run(NEW_PASSWORD)
    assert stack.answers() == answers


def test_a_dump_comes_out_and_goes_into_a_new_stack(stack, answers):
    stack.run(DUMP)
    stack.run("docker compose down --volumes")
    stack.run(RESTORE)
    eventually(lambda: stack.get("/v1/stats")["ratings"] == answers[1])
    assert stack.answers() == answers


def test_one_command_serves_the_sample(stack):
    stack.run("docker compose down", check=False)
    said = stack.run(DEMO).stdout
    assert f"{stack.url}/#/verdict" in said
    key = re.search(r"reads and writes: (\w+)", said)[1]
    eventually(lambda: "5 anchors" in stack.get("/v1/verdict?source=u17&target=dealer", key)["basis"])
