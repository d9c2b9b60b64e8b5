"""Whatever a release offered and answered, this one does too."""

import json
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

from tests.released import library, pins
from tests.support.service import ADMIN_KEY, Served
from trusthop.app.cli.main import cli

RELEASES = [json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))]
assert RELEASES


def run(*arguments):
    with redirect_stdout(StringIO()) as output:
        cli(list(arguments), prog_name="trusthop", standalone_mode=False)
    return output.getvalue()


def trimmed(now, then):
    """`now` without the fields that were added since `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {name: trimmed(now[name], then[name]) for name in then if name in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [trimmed(*pair) for pair in zip(now, then, strict=True)]
    return now


def lost(kind, offered):
    """The facts of this kind that some release had and `offered` lacks, by the name they are facts of."""
    missing = [
        (name, {*facts.split()} - {*offered[name].split()} if name in offered else "all of it")
        for release in RELEASES
        for name, facts in release.get(kind, {}).items()
    ]
    return [(name, facts) for name, facts in missing if facts]


def test_every_command_and_flag_is_still_there():
    assert not lost("flags", {name: " ".join(flags) for name, flags in pins.flags_of(run).items()})


def test_every_call_of_the_library_is_still_valid():
    offered = library.signatures()
    assert not lost("signatures", offered)
    for release in RELEASES:
        for name, facts in release.get("signatures", {}).items():
            assert not library.required(offered[name]) - library.required(facts), name


def test_every_trust_value_is_the_same_to_the_bit(tmp_path):
    values = pins.values_of(run, pins.write_network(tmp_path), tmp_path)
    assert [release["values"] for release in RELEASES] == [values] * len(RELEASES)


def test_every_route_field_and_column_is_still_there_and_answers_the_same(trusthop, tmp_path):
    trusthop("load", *pins.write_network(tmp_path))
    served = Served(trusthop)
    document, answers = served.get("/openapi.json"), pins.answers_of(served.http)
    assert not lost("routes", pins.routes_of(document))
    for release in RELEASES:
        assert trimmed(answers, release["answers"]) == release["answers"]
        assert not {*release.get("schemas", ())} - {*document["components"]["schemas"]}
    assert not lost("shapes", library.shapes(served.url, ADMIN_KEY))
