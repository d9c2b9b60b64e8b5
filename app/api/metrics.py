"""Prometheus metrics. Requests are summed over the workers; gauges are those of the worker that answers."""

import os
from collections.abc import Iterator, Mapping
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"

_REQUESTS = Counter("trusthop_requests", "Requests answered.", ["method", "route", "status"], registry=None)
_SECONDS = Histogram(
    "trusthop_request_seconds",
    "The time taken to answer.",
    ["method", "route"],
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10),
    registry=None,
)


def count_request(method: str, route: str, status: int, seconds: float) -> None:
    requests, times = _series(method, route, status)
    requests.inc()
    times.observe(seconds)


@cache
def _series(method: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return _REQUESTS.labels(method, route, status), _SECONDS.labels(method, route)


class _Gauges(Collector):
    def __init__(self, gauges: Mapping[str, tuple[float, str]]) -> None:
        self._gauges = gauges

    def collect(self) -> Iterator[Metric]:
        for name, (value, meaning) in self._gauges.items():
            yield GaugeMetricFamily(f"trusthop_{name}", meaning, value)


def exposition(gauges: Mapping[str, tuple[float, str]]) -> bytes:
    """All metrics as text. `gauges` gives each name its value and its meaning."""
    registry = CollectorRegistry()
    if SHARED_FOLDER in os.environ:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(_REQUESTS)
        registry.register(_SECONDS)
        ProcessCollector(registry=registry)
    registry.register(_Gauges(gauges))
    return generate_latest(registry)
