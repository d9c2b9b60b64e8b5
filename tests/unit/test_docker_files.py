"""What can be held of the Docker files without an engine."""

import json
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import typer
import yaml

from tests.support.servers import IMAGE
from trusthop.app.cli.main import cli
from trusthop.app.config import Config, variable_of

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
NEO4J, API = COMPOSE["services"]["neo4j"], COMPOSE["services"]["api"]
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")


def instructions(name):
    return re.findall(f"^{name} +(.*)", DOCKERFILE, re.MULTILINE)


def test_images_are_pinned_and_neo4j_is_the_managed_version():
    assert NEO4J["image"] == IMAGE
    assert [bool(re.match(r"python:3\.\d+\.\d+-", image)) for image in instructions("FROM")] == [True, True]


def test_ports_are_published_on_loopback_only():
    assert {port.split(":")[0] for port in NEO4J["ports"] + API["ports"]} == {"127.0.0.1"}


def test_no_secret_has_a_default():
    assert "${NEO4J_PASSWORD:?" in NEO4J["environment"]["NEO4J_AUTH"]
    for name in ("NEO4J_PASSWORD", "TRUSTHOP_API_KEY"):
        assert API["environment"][name].startswith(f"${{{name}:?")


@pytest.mark.parametrize("before", ["", "TRUSTHOP_LOG_LEVEL=info", "NEO4J_PASSWORD=first\n"])
def test_setup_adds_only_what_is_absent(tmp_path, before):
    shutil.copytree(ROOT / "docker", tmp_path / "docker")
    (tmp_path / ".env").write_text(before)

    def settings():
        subprocess.run(["sh", tmp_path / "docker/setup"], check=True)
        return (tmp_path / ".env").read_text().splitlines()

    first = settings()
    names = [line.split("=")[0] for line in first]
    assert (settings(), first[: len(before.split())]) == (first, before.split())
    assert [names.count(name) for name in ("NEO4J_PASSWORD", "TRUSTHOP_API_KEY")] == [1, 1]
    assert ("TRUSTHOP_BOLT_PORT" in names) == ("PASSWORD" not in before)


def test_data_is_kept_in_volumes():
    mounts = dict(mount.split(":") for mount in NEO4J["volumes"] + API["volumes"])
    assert mounts.keys() == COMPOSE["volumes"].keys()
    assert mounts["neo4j"] == "/data"
    assert f"TRUSTHOP_HOME={mounts['home']} " in instructions("ENV")[0]


def test_api_waits_for_a_healthy_neo4j_and_is_given_only_settings_that_exist():
    assert API["depends_on"]["neo4j"]["condition"] == "service_healthy"
    assert API["environment"].keys() <= set(map(variable_of, Config.model_fields))


def test_every_setting_that_means_something_in_a_container_is_passed_on():
    fixed = {"home", "cache", "maven_mirror", "neo4j_uri", "neo4j_username", "neo4j_database"}
    passed = " ".join([*API["environment"].values(), *NEO4J["environment"].values()])
    assert [
        name for name in Config.model_fields.keys() - fixed if f"${{{variable_of(name)}:" not in passed
    ] == []


def test_image_serves_on_the_port_that_is_checked_and_published():
    name, *arguments = json.loads(*instructions("CMD"))
    # A command keeps the help flags of its first context, so without the parent's it would lose -h.
    group = typer.main.get_command(cli)
    parent = group.make_context("trusthop", [name])
    port = group.commands[name].make_context(name, arguments, parent).params["port"]
    assert f"127.0.0.1:{port}'" in instructions("HEALTHCHECK")[0]
    assert API["ports"][0].endswith(f":{port}")


def test_build_copies_all_that_the_wheel_needs_and_the_context_holds_nothing_else():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = {*project["tool"]["hatch"]["build"]["only-include"], project["project"]["readme"]}
    copied = {name for line in instructions("COPY") if "--from" not in line for name in line.split()[:-1]}
    ignored = (ROOT / ".dockerignore").read_text().splitlines()
    assert needed <= copied == {line[1:] for line in ignored if line.startswith("!")}
    assert "*" in ignored
    assert all((ROOT / name).exists() for name in copied)
