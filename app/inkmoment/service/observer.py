"""Give every request an id, a log line and its place in the metrics."""

import logging
import os
import re
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from inkmoment.service.logs import log_request
from inkmoment.service.metrics import Metrics
from inkmoment.service.problems import problem

_GIVEN_ID = re.compile(rb"[\w.:-]{1,100}")
_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"))
_PROBES = frozenset(("/healthz", "/readyz", "/metrics"))
_log = logging.getLogger("inkmoment")


class Observer:
    def __init__(self, app: ASGIApp, metrics: Metrics, log_level: str) -> None:
        self._app, self._metrics = app, metrics
        self._logs, self._logs_probes = log_level in ("debug", "info"), log_level == "debug"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status = time.perf_counter(), 0
        request_id = next(
            (value for name, value in scope["headers"] if name == b"x-request-id"), b""
        )
        if not _GIVEN_ID.fullmatch(request_id):
            request_id = os.urandom(8).hex().encode()

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [
                    *message["headers"],
                    (b"x-request-id", request_id),
                    (b"x-content-type-options", b"nosniff"),
                ]
            await send(message)

        try:
            await self._app(scope, receive, stamped)
        except Exception:
            _log.exception("A request failed.", extra={"request_id": request_id.decode()})
            if not status:
                detail = (
                    "This is a fault in Inkmoment. The log has its cause, under the X-Request-ID."
                )
                await problem(500, "internal_error", detail)(scope, receive, stamped)
        # The route's pattern and not the path, which is the client's text and is unbounded.
        route = getattr(scope.get("route"), "path", "unknown")
        method = scope["method"] if scope["method"] in _METHODS else "OTHER"
        seconds = time.perf_counter() - started
        self._metrics.note_request(method, route, status, seconds)
        if self._logs_probes if route in _PROBES else self._logs:
            log_request(
                request_id=request_id.decode(),
                method=method,
                route=route,
                status=status,
                ms=round(1000 * seconds, 2),
            )
