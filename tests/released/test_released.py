"""Whatever a release offered and answered, this one does too."""

import json
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

from tests.released import pins
from tests.support.service import Served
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


def test_every_command_and_flag_is_still_there():
    offered = pins.flags_of(run)
    for release in RELEASES:
        lost = {name: {*flags.split()} - {*offered[name]} for name, flags in release["flags"].items()}
        assert not any(lost.values()), lost


def test_every_trust_value_is_the_same_to_the_bit(tmp_path):
    values = pins.values_of(run, pins.write_network(tmp_path), tmp_path)
    assert [release["values"] for release in RELEASES] == [values] * len(RELEASES)


def test_every_route_and_field_is_still_there_and_answers_the_same(trusthop, tmp_path):
    trusthop("load", *pins.write_network(tmp_path))
    served = Served(trusthop)
    offered, answers = pins.routes_of(served.get("/openapi.json")), pins.answers_of(served.http)
    for release in RELEASES:
        lost = {
            name: {*paths.split()} - {*offered[name].split()} for name, paths in release["routes"].items()
        }
        assert not any(lost.values()), lost
        assert trimmed(answers, release["answers"]) == release["answers"]
