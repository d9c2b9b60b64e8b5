"""Models as groups of flags."""

from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from trusthop.app.cli.options import Files, Group, option_groups
from trusthop.errors import InputError
from trusthop.trust.settings import TrustSettings


def run(*arguments):
    cli, seen = typer.Typer(), {}

    @cli.command()
    @option_groups
    def command(
        name: str,
        files: Files,
        settings: Annotated[TrustSettings, Group(without=["order"])],
    ) -> None:
        seen.update(name=name, files=files, settings=settings)

    return CliRunner().invoke(cli, ["x", *arguments], catch_exceptions=False, env={"COLUMNS": "200"}), seen


def test_each_model_is_built_from_the_flags_that_were_given():
    _, seen = run("--max-length", "3", "--no-header")
    assert (seen["name"], seen["files"].header) == ("x", False)
    assert (seen["settings"].model_fields_set, seen["files"].model_fields_set) == ({"max_length"}, {"header"})


def test_help_has_the_descriptions_and_not_the_excluded_fields():
    shown = run("--help")[0].output
    assert "The longest path, in ties." in shown
    assert "The order of visits" not in shown


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--max-length 1", "--max-length 1: input should be greater than or equal to 2"),
        ("--q 0.5", "q must be at most"),
        ("--strength-scale nan", "--strength-scale nan"),
        ("--scale 5,1", "--scale 5,1: the lowest rating must be below"),
        ("--scale 5", "as in 1,5"),
        ("--encoding hex", "no such text encoding"),
        ("--ties - --ratings -", "standard input"),
        ("--dataset filmtrust --ties a", "leave out --ties"),
    ],
)
def test_a_refused_value_names_its_flag(arguments, message):
    with pytest.raises(InputError, match=message):
        run(*arguments.split())
