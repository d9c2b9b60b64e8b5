"""Choosing whether kernels are compiled or run by Python."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from multiprocessing import get_context
from unittest.mock import patch

from numba.core.dispatcher import Dispatcher

from trusthop import Network, compiler
from trusthop.app.api.warming import warm_kernels
from trusthop.app.demo.sample import honest_community
from trusthop.interpreter import interpret


def stop_interpreting():
    compiler._SECONDS_BEFORE_LOADING = compiler._SECONDS_BEFORE_COMPILING = 0


def references():
    """(module, name, kernel) for each name by which the package can call a kernel from Python."""
    return [
        (module, name, value)
        for module_name, module in list(sys.modules.items())
        if module_name.startswith("trusthop.")
        for name, value in vars(module).items()
        if isinstance(value, Dispatcher) and "_compile_for_args" in vars(value)
    ]


@contextmanager
def interpreting():
    """Have Python run every kernel, and fail at any warning, such as of an overflow. Gives those that ran."""
    ran = set()

    def run(function, *arguments):
        ran.add(function.__name__)
        return interpret(function, arguments, 600)

    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="error", category=RuntimeWarning))
        for module, name, kernel in references():
            stand_in = partial(run, kernel.py_func)
            stand_in.py_func = kernel.py_func
            stack.enter_context(patch.object(module, name, stand_in))
        yield ran


def compile_kernels():
    """Fill the cache before the tests, whose processes and services would each compile the same."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for compiled in [pool.submit(_infer, "h2"), pool.submit(_infer, "exact"), pool.submit(_recommend)]:
            compiled.result()


def _network():
    stop_interpreting()
    sample = honest_community(users=200, items=60)
    return Network(sample.ties, sample.ratings, anchors=["u1"])


def _infer(method):
    network = _network()
    network.explain("u1", "u9", method=method)
    network.trusted("u1", method=method)
    network.infer(method=method)
    network.infer(method=method, top_k=2)


def _recommend():
    network = _network()
    network.verdict("u1", "u9")
    network.reputation()
    network.predict("u1", "i1")
    network.recommend("u1")
    network.suggest("u1")
    warm_kernels()
