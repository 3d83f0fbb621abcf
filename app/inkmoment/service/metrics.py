"""Prometheus metrics. Under `inkmoment serve` they add up over the workers."""

import os
from collections.abc import Sequence
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, multiprocess

from inkmoment.reading.results import Result

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
_CONFIDENCES = (0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999)


class Metrics:
    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()
        requests = Counter(
            "inkmoment_requests",
            "Requests answered.",
            ("method", "route", "status"),
            registry=registry,
        )
        seconds = Histogram(
            "inkmoment_request_seconds",
            "Time to answer.",
            ("route",),
            buckets=_SECONDS,
            registry=registry,
        )
        results = Counter(
            "inkmoment_results", "Pages read.", ("model", "kind", "status"), registry=registry
        )
        confidence = Histogram(
            "inkmoment_confidence",
            "Confidence of results; a fall shows drift.",
            ("model", "kind"),
            buckets=_CONFIDENCES,
            registry=registry,
        )
        self._batch = Histogram(
            "inkmoment_batch_size",
            "Pages in a request.",
            buckets=(1, 4, 16, 64, 256, 1024),
            registry=registry,
        )
        self._requests, self._seconds = cache(requests.labels), cache(seconds.labels)
        self._results, self._confidence = cache(results.labels), cache(confidence.labels)

    def note_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests(method, route, status).inc()
        self._seconds(route).observe(seconds)

    def note_results(self, model: str, kind: str, results: Sequence[Result]) -> None:
        self._batch.observe(len(results))
        statuses = [result.status for result in results]
        for status in set(statuses):
            self._results(model, kind, status).inc(statuses.count(status))
        observe = self._confidence(model, kind).observe
        for result in results:
            if result.confidence is not None:
                observe(result.confidence)

    def render(self) -> bytes:
        if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            return generate_latest(self._registry)
        everyone = CollectorRegistry()
        multiprocess.MultiProcessCollector(everyone)  # type: ignore[no-untyped-call]
        return generate_latest(everyone)
