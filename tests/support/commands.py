"""Running `trusthop` as a user does."""

import io
import json
import logging
import os
import signal
import subprocess
import sys
import sysconfig
import warnings
from contextlib import chdir, contextmanager
from pathlib import Path
from unittest.mock import patch

from pydantic import SecretStr

from trusthop.app.cli.failures import run
from trusthop.app.cli.main import cli
from trusthop.app.config import variable_of

SCRIPT = Path(sysconfig.get_path("scripts"), "trusthop")


def environment_of(config):
    """This process's environment, with every setting that `config` was given."""
    environment = dict(os.environ, PATH=os.pathsep.join([str(SCRIPT.parent), os.environ.get("PATH", "")]))
    for name in config.model_fields_set:
        if (value := getattr(config, name)) is not None:
            text = value.get_secret_value() if isinstance(value, SecretStr) else str(value)
            environment[variable_of(name)] = text
    return environment


class Trusthop:
    """The command, with the settings of `config`, in the folder `cwd`. `env=` adds variables to one call."""

    def __init__(self, config, cwd):
        self.env = environment_of(config)
        self.cwd = cwd
        self._processes = []

    def __call__(self, *arguments, code=0, env=None):
        """Run it in this process, which saves the second or two of its imports, and check its exit code."""
        line = list(map(str, arguments))
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
        with (
            chdir(self.cwd),
            patch.dict(os.environ, self.env | (env or {}), clear=True),
            patch.multiple(sys, stdin=io.TextIOWrapper(io.BytesIO()), stdout=out, stderr=err),
            # With no handlers, such as pytest's, a logged warning goes to standard error.
            patch.object(logging.root, "handlers", []),
            _keeping_handlers(),
        ):
            returned = run(cli, line)
        printed = (stream.buffer.getvalue().decode() for stream in (out, err))
        return _checked(subprocess.CompletedProcess(line, returned, *printed), code)

    def in_own_process(self, *arguments, code=0, env=None, **options):
        """The same through the installed script, for a test of pipes, terminals, imports or locks."""
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        done = subprocess.run(self._line(arguments), timeout=300, **self._options(env, options))
        return _checked(done, code)

    def json(self, *arguments, **options):
        """Run it with --json, and give the one object that it prints."""
        return json.loads(self(*arguments, "--json", **options).stdout)

    def popen(self, *arguments, env=None, **options):
        """Start it, by default with pipes. It is ended with the test if it still runs."""
        options.setdefault("stdin", subprocess.DEVNULL)
        self._processes.append(subprocess.Popen(self._line(arguments), **self._options(env, options)))
        return self._processes[-1]

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        for process in self._processes:
            with process:
                process.terminate()
                try:
                    process.wait(30)
                except subprocess.TimeoutExpired:
                    process.kill()

    def _line(self, arguments):
        return [sys.executable, str(SCRIPT), *map(str, arguments)]

    def _options(self, env, options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return {"cwd": self.cwd, "env": self.env | (env or {}), **pipes, **options}


def _checked(done, code):
    assert done.returncode == code, f"exit {done.returncode}\n{done.stdout}{done.stderr}"
    return done


@contextmanager
def _keeping_handlers():
    """A command takes over the signals and the warnings of its process."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        with warnings.catch_warnings():
            yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
