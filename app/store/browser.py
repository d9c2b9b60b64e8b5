"""How Neo4j Browser is made to draw Trusthop's graph legibly."""

import json
import re
from importlib.resources import files


def style_sheet() -> str:
    """The style sheet, in Browser's GraSS, on one line."""
    return " ".join(
        files("trusthop.cypher").joinpath("explore/style.grass").read_text(encoding="utf-8").split()
    )


def post_connect_commands() -> str:
    """A value for Neo4j's setting `browser.post_connect_cmd`, which Browser runs at each login.

    Browser would otherwise add every edge among the nodes of a result, and inferred trust joins most of
    them. Semicolons part the commands, so the sheet goes as JSON, which `:style` also takes.
    """
    rules = {
        selector: dict(re.findall(r'([\w-]+): "?([^;"]+)"?;', body))
        for selector, body in re.findall(r"(\S+) \{(.*?;) \}", style_sheet())
    }
    return f"config autoComplete: false; style {json.dumps(rules)}"
