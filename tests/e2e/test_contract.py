"""Schemathesis makes requests from the OpenAPI document, and holds the answers against it."""

import subprocess
import sys

from tests.integration.api.conftest import RATINGS, TIES
from tests.support.service import ADMIN_KEY, Served
from tests.support.waiting import eventually

# Valid input may still be refused (a self-tie, a foreign cursor), so acceptance is not among these.
CHECKS = (
    "not_a_server_error status_code_conformance content_type_conformance response_headers_conformance "
    "response_schema_conformance negative_data_rejection unsupported_method"
)
# Most of the generated ids are replaced by ones that exist, or nearly every answer would be a 404.
SETTINGS = """
[dictionaries.users]
values = ["ann", "bob", "eve", "hal"]
[dictionaries.items]
values = ["up", "heat"]
[parameters]
"query.source" = { dictionary = "users", probability = 0.8 }
"query.target" = { dictionary = "users", probability = 0.8 }
"query.user" = { dictionary = "users", probability = 0.8 }
"query.item" = { dictionary = "items", probability = 0.8 }
# In a batch, a malformed member fails alone.
[[operations]]
include-path-regex = "/batch$"
checks.negative_data_rejection.enabled = false
"""


def test_schemathesis_finds_no_failure_and_no_mismatch(trusthop, tmp_path):
    api = Served(trusthop, max_request_work=3e7)
    api.put_ties(*TIES)
    api.put_ratings(*RATINGS)
    (tmp_path / "schemathesis.toml").write_text(
        "[checks]\nenabled = false\n"
        + "".join(f"{name}.enabled = true\n" for name in CHECKS.split())
        + SETTINGS
    )
    line = [sys.executable, "-m", "schemathesis.cli", "run", f"{api.url}/openapi.json"]
    line += ["--header", f"Authorization: Bearer {ADMIN_KEY}", "--phases", "examples,fuzzing"]
    line += ["--seed", "1", "--max-examples", "8", "--generation-database", "none", "--no-color"]
    line += ["--suppress-health-check", "all", "--request-timeout", "120"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    eventually(lambda: all(run["status"] != "running" for run in api.get("/v1/runs")["results"]))
    assert done.returncode == 0, done.stdout + done.stderr
