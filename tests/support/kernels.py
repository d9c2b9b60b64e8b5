"""Filling the kernels' cache before the tests, whose processes and services would each compile the same."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from trusthop import Network
from trusthop.app.demo.sample import honest_community
from trusthop.trust.kernels.search import stop_interpreting


def compile_kernels():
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
