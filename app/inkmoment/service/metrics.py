"""Prometheus metrics. Under `inkmoment serve` they add up over the workers."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from inkmoment.reading.replies import Kept
from inkmoment.reading.results import Result
from inkmoment.review.index import Audit
from inkmoment.review.queue import ReviewQueue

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
        rejects = Counter(
            "inkmoment_rejects", "Pages rejected.", ("model", "kind", "reason"), registry=registry
        )
        field_rejects = Counter(
            "inkmoment_field_rejects",
            "Fields of forms rejected.",
            ("template", "reason"),
            registry=registry,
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
        self._dropped = Counter(
            "inkmoment_review_dropped", "Pages that the queue had no room for.", registry=registry
        )
        self._requests, self._seconds = cache(requests.labels), cache(seconds.labels)
        self._results, self._confidence = cache(results.labels), cache(confidence.labels)
        self._rejects, self._field_rejects = cache(rejects.labels), cache(field_rejects.labels)

    def note_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests(method, route, status).inc()
        self._seconds(route).observe(seconds)

    def note_results(self, model: str, kind: str, results: Sequence[Result]) -> None:
        """A result that names its own model counts for that one."""
        self._batch.observe(len(results))
        names = [getattr(result, "model", None) or model for result in results]
        pairs = [(name, result.status) for name, result in zip(names, results, strict=True)]
        for name, status in set(pairs):
            self._results(name, kind, status).inc(pairs.count((name, status)))
        for name, result in zip(names, results, strict=True):
            if result.confidence is not None:
                self._confidence(name, kind).observe(result.confidence)
            if result.reason:
                self._rejects(name, kind, result.reason.code).inc()
                for field in getattr(result, "fields", {}).values():
                    if field.reason:
                        self._field_rejects(name, field.reason.code).inc()

    def note_kept(self, kept: Kept) -> None:
        self._dropped.inc(kept.dropped)

    def render(self) -> bytes:
        if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            return generate_latest(self._registry)
        everyone = CollectorRegistry()
        multiprocess.MultiProcessCollector(everyone)  # type: ignore[no-untyped-call]
        return generate_latest(everyone)


def review_metrics(queue: ReviewQueue) -> bytes:
    """Of the queue itself, so every replica gives the same figures."""
    items = GaugeMetricFamily("inkmoment_review_items", "Items in the queue.", labels=("state",))
    for state, count in queue.counts().items():
        items.add_metric((state,), count)
    audits = queue.audits()
    families = [
        items,
        *_audit_gauges("inkmoment_audit", ("model", "kind"), audits),
        *_audit_gauges("inkmoment_audit_version", ("model", "kind", "version"), audits),
    ]
    return generate_latest(_Given(families))


def _audit_gauges(
    prefix: str, labels: tuple[str, ...], audits: list[Audit]
) -> list[GaugeMetricFamily]:
    """Pool the audits that have the same values of these labels."""
    keyed = GaugeMetricFamily(
        f"{prefix}_keyed", "Audited reads in the queue that have been keyed.", labels=labels
    )
    rate = GaugeMetricFamily(
        f"{prefix}_error_rate", "The share of those that were wrong.", labels=labels
    )
    pools: dict[tuple[str, ...], list[Audit]] = {}
    for audit in audits:
        pools.setdefault(tuple(getattr(audit, label) for label in labels), []).append(audit)
    for values, pool in pools.items():
        keyed.add_metric(values, count := sum(audit.keyed for audit in pool))
        rate.add_metric(values, sum(audit.wrong for audit in pool) / count)
    return [keyed, rate]


@dataclass
class _Given(Collector):
    families: list[GaugeMetricFamily]

    def collect(self) -> list[GaugeMetricFamily]:
        return self.families
