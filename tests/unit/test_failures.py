import json
import os
import signal
from importlib.metadata import version

import pytest
import typer

from trusthop.app.cli.failures import run
from trusthop.app.cli.output import JsonFlag
from trusthop.errors import InputError, NotFoundError, UnavailableError


@pytest.fixture
def outcome(capsys):
    """Run a command whose body is `work`, and give its exit code, output and errors."""

    def of(work, *arguments):
        cli = typer.Typer()
        cli.callback()(lambda: None)

        @cli.command()
        def act(word: str = typer.Argument(""), as_json: JsonFlag = False):
            work()
            print(word)

        return run(cli, list(arguments or ["act"])), *capsys.readouterr()

    before = signal.getsignal(signal.SIGTERM)
    yield of
    signal.signal(signal.SIGTERM, before)


def raising(error):
    def work():
        raise error

    return work


@pytest.mark.parametrize(
    ("work", "code", "message"),
    [
        (raising(NotFoundError('No user "[bold]x".')), 2, 'No user "[bold]x".'),
        (raising(UnavailableError("Neo4j is away.")), 1, "Neo4j is away."),
        (raising(OSError(28, "No space left on device", "out.csv")), 1, "out.csv: No space left on device."),
        (lambda: signal.raise_signal(signal.SIGTERM), 1, "Interrupted."),
        (raising(KeyboardInterrupt()), 1, "Interrupted."),
        (raising(KeyError("k")), 1, "Unexpected KeyError: 'k'\nRun it again with --debug to see where."),
    ],
)
def test_failure_becomes_a_message_and_an_exit_code(outcome, work, code, message):
    assert outcome(work) == (code, "", message + "\n")
    _, output, _ = outcome(work, "act", "--json")
    assert json.loads(output) == {"error": message, "exit_code": code}


@pytest.mark.parametrize("arguments", [("--debug", "act"), ("act", "--debug")])
def test_debug_shows_the_traceback_wherever_it_stands(outcome, arguments):
    code, _, errors = outcome(raising(InputError("Bad.")), *arguments)
    assert code == 2
    assert "Traceback" in errors


def test_words_after_two_dashes_are_not_flags(outcome):
    assert outcome(lambda: None, "act", "--", "--debug") == (0, "--debug\n", "")


def test_control_characters_in_a_message_do_not_reach_the_terminal(outcome):
    assert outcome(raising(InputError('No user "é\x1b[2J".')))[2] == 'No user "é\\x1b[2J".\n'


def test_usage_error_with_json_is_one_object_and_points_to_the_help(offline):
    done = offline("db", "stop", "--json", "--force", code=2)
    assert "--force" in json.loads(done.stdout)["error"]
    assert "trusthop db stop --help" in done.stderr


def test_version_is_the_distributions(offline):
    assert offline.in_own_process("--version").stdout == f"trusthop {version('trusthop')}\n"


def test_reader_that_has_left_causes_no_complaint(offline):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as closed:
        assert offline.in_own_process("db", "stop", stdout=closed, code=1).stderr == ""
