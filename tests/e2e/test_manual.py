"""The README and the docs are true: their examples run, and their links lead somewhere.

Blocks marked `sh` and `cypher`, and whole `python` programs, run in order on the generated sample. A `json`
block right after an `sh` block is its answer, with numbers rounded and fields left out. Blocks marked
`console` need more than this test has, so only their commands and flags are checked.
"""

import json
import re
import shlex
import subprocess
from pathlib import Path

import pytest
import typer

from tests.support.commands import Trusthop
from tests.support.servers import emptied_config
from tests.support.service import ADMIN_KEY, Served
from tests.support.waiting import eventually
from trusthop.app.cli.main import cli
from trusthop.app.demo.sample import ANCHORS, generate

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```json\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
CURL = 'curl() { command curl --fail-with-body --silent --show-error --noproxy "*" "$@"; }\n'

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@pytest.fixture(scope="module")
def sample(neo4j_server, tmp_path_factory):
    """The command line and the service, with the sample loaded and inferred as in the demo."""
    folder = tmp_path_factory.mktemp("manual")
    generate().write(folder)
    for setup in (
        "init --initial-branch main",
        "config user.name Test",
        "config user.email test@example.org",
    ):
        subprocess.run(["git", *setup.split()], cwd=folder, check=True, capture_output=True)
    with Trusthop(emptied_config(neo4j_server.start(), folder / "home"), folder) as trusthop:
        trusthop("load", "--ties", "ties.csv", "--ratings", "ratings.csv", "--items", "items.csv")
        trusthop("anchors", *ANCHORS)
        trusthop("infer")
        yield trusthop, Served(trusthop)


def agrees(shown, real):
    if isinstance(shown, dict):
        return all(key in real and agrees(value, real[key]) for key, value in shown.items())
    if isinstance(shown, list):
        return len(shown) == len(real) and all(map(agrees, shown, real))
    return shown == (pytest.approx(real, abs=0.005) if isinstance(shown, float) else real)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(sh|python)", page.read_text())],
    ids=lambda page: page.stem,
)
def test_examples_run(page, sample, cypher):
    trusthop, service = sample
    for kind, text, answer in BLOCK.findall(page.read_text()):
        if kind == "cypher":
            cypher(text)
        if kind == "python" and "import trusthop" in text:
            kind, text = "sh", f"python - <<'PYTHON'\n{text}PYTHON"
        if kind != "sh":
            continue
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", CURL + text.replace("http://127.0.0.1:8000", service.url)],
            cwd=trusthop.cwd,
            env=trusthop.env | {"TRUSTHOP_ADMIN_KEY": ADMIN_KEY},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{text}\n{done.stdout}{done.stderr}"
        assert not answer or agrees(json.loads(answer), json.loads(done.stdout)), f"{text}\n{done.stdout}"
        eventually(lambda: all(run["status"] != "running" for run in service.get("/v1/runs")["results"]))


@pytest.mark.parametrize(
    ("author", "status", "words"),
    [("kit", 0, "Vouched"), ("zed", 1, "Denounced"), ("--help", 1, "Unknown"), ("max", 1, "Unknown")],
)
def test_the_gate_stops_whom_the_base_branch_does_not_vouch_for(author, status, words, sample):
    trusthop, _ = sample
    listing, gate, _ = (text for _, text, _ in BLOCK.findall((ROOT / "docs/pull-requests.md").read_text()))
    listing = listing.replace("\nEND", "\nlee,max,1,2024-08-01,\nEND")
    script = f"{listing}echo ann,{author},1,2024-09-01, >> vouches.csv\n{gate.replace('=lee', f'={author}')}"
    done = subprocess.run(
        ["bash", "-c", script], cwd=trusthop.cwd, env=trusthop.env, capture_output=True, text=True
    )
    assert (done.returncode, words in done.stdout) == (status, True), done.stdout + done.stderr


def test_commands_and_flags_that_are_shown_exist():
    text = "\n".join(page.read_text() for page in PAGES).replace("\\\n", "")
    lines = re.findall(r"(?:^\$ (?:\w+=\S+ )*|`)trusthop ([^`#|\n]+)", text, re.MULTILINE)
    assert len(lines) > 20
    for line in lines:
        command, words = typer.main.get_command(cli), shlex.split(line)
        while words and hasattr(command, "commands") and not words[0].startswith("-"):
            command = command.commands[words.pop(0)]
        flags = {flag for parameter in command.params for flag in parameter.opts} | {"--help"}
        assert {word for word in words if word.startswith("--")} <= flags, line


@every_page
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
