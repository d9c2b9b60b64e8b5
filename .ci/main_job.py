"""The main job by an installed copy, on any system: load, infer, serve, fit, ask and stop.

It needs only Python, since Windows has no bash. The data is the demo's generated sample.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx

from trusthop.app.demo.sample import ANCHORS, BUYER, SCAMMER, generate

COMMAND = [sys.executable, "-m", "trusthop"]


def run(*arguments: str) -> dict[str, object]:
    return json.loads(subprocess.check_output([*COMMAND, *arguments, "--json"]))


def ask(url: str) -> None:
    with httpx.Client(base_url=url, timeout=120, trust_env=False) as http:
        verdict = http.get("/v1/verdict", params={"source": BUYER, "target": SCAMMER}).json()
        assert verdict["verdict"] == "distrusted"
        assert http.get("/static/js/main.js").headers["content-type"].startswith("text/javascript")
        deadline = time.monotonic() + 600
        while not http.get("/health/fitted").is_success:
            assert time.monotonic() < deadline, "The helper process did not fit the model."
            time.sleep(1)
        assert http.get("/v1/prediction", params={"user": BUYER, "item": "i1"}).json()["fitted"]
        assert http.get("/v1/trust", params={"source": BUYER, "target": "u217"}).json()["kind"] == "inferred"


def main(home: Path) -> None:
    sample = generate()
    sample.write(home)
    loaded = run("load", "--ties", str(home / "ties.csv"), "--ratings", str(home / "ratings.csv"))
    assert loaded["ratings"] == len(sample.ratings)
    run("anchors", *ANCHORS)
    with subprocess.Popen([*COMMAND, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as service:
        try:
            ask(re.search(r"http://\S+", service.stdout.readline())[0])
        finally:
            service.terminate()
    assert run("infer")["stored"]
    assert run("db", "stop")["stopped"]
    assert "Stopped." in (home / "neo4j/logs/console.log").read_text(errors="replace"), "Neo4j was killed."


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="José ", ignore_cleanup_errors=True) as folder:
        os.environ["TRUSTHOP_HOME"] = folder
        try:
            main(Path(folder))
        finally:
            run("db", "stop")
    print("The main job ran.")
