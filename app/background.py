"""Work that goes on beside its caller: on a thread, or in a helper process."""

import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

import psutil

_Result = TypeVar("_Result")

_HELPER = """
import os, signal, sys
for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, signal.SIG_IGN)
if hasattr(os, "nice"):
    os.nice({niceness})
from {work.__module__} import {work.__name__}
{work.__name__}()
"""


def in_background(work: Callable[[], _Result]) -> Future[_Result]:
    """Start `work` on a thread that, unlike a pool's, cannot hold up the end of the process."""
    outcome: Future[_Result] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="background", daemon=True).start()
    return outcome


def start_helper(work: Callable[[], None], niceness: int) -> subprocess.Popen[bytes]:
    """Call `work` in a new process with pipes for its input and output.

    A signal to the whole group of processes is for the caller, which kills its helper when it is done. In
    case the caller is killed first, `work` must come to an end by itself.
    """
    line = [sys.executable, "-P", "-c", _HELPER.format(work=work, niceness=niceness)]
    return subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def ends(process: psutil.Process, seconds: float) -> bool:
    """Whether `process` ends in time. A zombie has ended: in a container with no init, nobody collects it."""
    deadline = time.monotonic() + seconds
    with suppress(psutil.NoSuchProcess):
        while process.is_running() and (
            process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
        ):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.02)
    return True
