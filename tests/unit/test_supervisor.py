"""The supervisor, with workers that only note their process ids in a folder."""

import multiprocessing
import os
import signal
import time
from functools import partial

import psutil
import pytest

from tests.support.waiting import eventually, has_ended
from trusthop.app.api import supervisor
from trusthop.app.background import in_background
from trusthop.errors import TrusthopError


def idle(folder, serves):
    (folder / str(os.getpid())).touch()
    serves()
    time.sleep(300)


def fail(serves):
    raise SystemExit(1)


def started(folder):
    return [int(path.name) for path in folder.iterdir()]


def test_a_worker_that_cannot_start_is_an_error():
    with pytest.raises(TrusthopError, match="could not start"):
        supervisor.supervise(fail, 2, pytest.fail)


def test_a_hung_worker_is_replaced_and_sigterm_ends_them_all(tmp_path, monkeypatch):
    def hang_one():
        try:
            monkeypatch.setattr(supervisor, "_HUNG_SECONDS", 2)
            hung = psutil.Process(started(tmp_path)[0])
            hung.suspend()
            eventually(partial(has_ended, hung))
            monkeypatch.undo()
            eventually(lambda: len(started(tmp_path)) >= 3)
        finally:
            signal.raise_signal(signal.SIGTERM)

    hanging = []
    supervisor.supervise(partial(idle, tmp_path), 2, lambda: hanging.append(in_background(hang_one)))
    assert [each.result(60) for each in hanging] == [None]
    assert not any(map(psutil.pid_exists, started(tmp_path)))


def test_workers_end_with_a_supervisor_that_is_killed(tmp_path):
    arguments = (partial(idle, tmp_path), 2, print)
    process = multiprocessing.get_context("spawn").Process(target=supervisor.supervise, args=arguments)
    process.start()
    try:
        eventually(lambda: len(started(tmp_path)) == 2)
        workers = list(map(psutil.Process, started(tmp_path)))
    finally:
        process.kill()
        process.join()
    eventually(lambda: all(map(has_ended, workers)))
