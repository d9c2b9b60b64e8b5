"""The one place where failures become messages and exit codes."""

import io
import json
import logging
import os
import signal
import sys
import traceback
import warnings
from contextlib import suppress
from types import FrameType

import typer

from trusthop.app.cli.output import note
from trusthop.errors import InputError, TrusthopError, TrusthopWarning
from trusthop.wording import printable

FAILED = 1
BAD_INPUT = 2


def run(cli: typer.Typer, arguments: list[str]) -> int:
    """Run a command line, and return its exit code."""
    end = arguments.index("--") if "--" in arguments else len(arguments)
    flags, rest = arguments[:end], arguments[end:]
    _prepare_process()
    try:
        code = _invoke(cli, [flag for flag in flags if flag != "--debug"] + rest)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (Exception, KeyboardInterrupt) as error:
        code, message = describe(error)
        with suppress(OSError):
            if "--debug" in flags:
                traceback.print_exc()
            note(printable(message, keep="\n\t"))
            if "--json" in flags:
                print(json.dumps({"error": message, "exit_code": code}), flush=True)
    return code


def describe(error: BaseException) -> tuple[int, str]:
    """The exit code and the message for a failure."""
    match error:
        case TrusthopError():
            return BAD_INPUT if isinstance(error, InputError) else FAILED, str(error)
        case typer.TyperException():
            return error.exit_code, _usage(error)
        case KeyboardInterrupt() | typer.Abort() | EOFError():
            return FAILED, "Interrupted."
        case MemoryError():
            return FAILED, "There is not enough memory for this work."
        case OSError(strerror=str(reason)):
            return FAILED, f"{error.filename}: {reason}." if error.filename else f"{reason}."
        case _ if _was_interrupted(error):
            return FAILED, "Interrupted."
    return FAILED, f"Unexpected {type(error).__name__}: {error}\nRun it again with --debug to see where."


def _invoke(cli: typer.Typer, arguments: list[str]) -> int:
    # Typer's own entry point would turn Ctrl-C and broken pipes into exits before they are seen here.
    command = typer.main.get_command(cli)
    try:
        with command.make_context("trusthop", arguments) as context:
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    return 0


def _prepare_process() -> None:
    warnings.simplefilter("always", TrusthopWarning)
    warnings.showwarning = _show_warning
    # The driver logs its own account of failures that the store explains.
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # An id that the terminal's encoding lacks must not fail a command whose work is done.
            stream.reconfigure(errors="backslashreplace")
    # SIGINT too: a script's background job starts with it ignored, and could not be stopped by it.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)


def _show_warning(message: Warning | str, *where: object, **more: object) -> None:
    note(f"Warning: {message}")


def _interrupt(number: int, frame: FrameType | None) -> None:
    """SIGTERM unwinds as Ctrl-C does, so that leases are returned and half-written files removed."""
    raise KeyboardInterrupt


def _was_interrupted(error: BaseException | None) -> bool:
    """Compiled code wraps a Ctrl-C that arrives during a call in an error of its own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _usage(error: typer.TyperException) -> str:
    message = error.format_message()
    context = getattr(error, "ctx", None)
    if context is None or message.startswith("Usage:"):
        return message
    return f"{message}\nSee `{context.command_path} --help`."
