import doctest
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
WITH_EXAMPLES = [
    ".".join(["trusthop", *path.relative_to(top).with_suffix("").parts]).removesuffix(".__init__")
    for top, folder in ((ROOT / "src/trusthop", ""), (ROOT, "app"), (ROOT, "loaders"))
    for path in sorted((top / folder).rglob("*.py"))
    if ">>> " in path.read_text()
]
# Their examples use a running service, and tests/integration/api/test_clients.py runs them.
PUBLIC = [
    f"trusthop.{name}"
    for name in (
        *("network", "network.verdicts", "network.inference", "network.ratings"),
        *("evaluation.backtest", "client", "rest.reads", "rest.verdicts", "errors"),
        *(
            f"questions.{name}"
            for name in ("trust", "explanation", "verdict", "suggestions", "prediction", "recommendations")
        ),
        "rest.writes",
    )
]


@pytest.mark.parametrize("module", sorted({*WITH_EXAMPLES} - {*PUBLIC}))
def test_examples_in_docstrings_run(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted > failed == 0
