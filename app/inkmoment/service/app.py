"""Put the service together."""

import asyncio
import gc
import logging
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import cv2
from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from pydantic import TypeAdapter
from threadpoolctl import threadpool_limits

from inkmoment import __version__, heap
from inkmoment.jobs.dispatcher import Dispatcher
from inkmoment.service.examples import BYTES
from inkmoment.service.lingering import Lingering
from inkmoment.service.observer import Observer
from inkmoment.service.problems import Problem, handle_errors
from inkmoment.service.routes import (
    health,
    jobs,
    lists,
    models,
    moments,
    pages,
    preview,
    reading,
    review,
    templates,
)
from inkmoment.service.shortcut import Shortcut
from inkmoment.service.state import Worker
from inkmoment.settings import Settings, load_settings

_DESCRIPTION = (
    "Reads handwritten Persian, Arabic and Gurmukhi characters, words and postal codes from their"
    " image moments. Options go in the query or the body, and an unknown one is refused."
    " Errors are RFC 9457 problem documents with a stable `code`."
)
_SECURITY = {
    "adminToken": {"type": "http", "scheme": "bearer", "description": "INKMOMENT_ADMIN_TOKEN"},
    "apiKey": {
        "type": "apiKey",
        "in": "header",
        "name": "X-API-Key",
        "description": "INKMOMENT_API_KEY, if it is set",
    },
    "metricsToken": {
        "type": "http",
        "scheme": "bearer",
        "description": "INKMOMENT_METRICS_TOKEN, if it is set",
    },
}


class _Service(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        document["components"]["schemas"]["Problem"] = TypeAdapter(Problem).json_schema()
        document["components"]["securitySchemes"] = _SECURITY
        paths = document["paths"].items()
        for path, operation in ((path, each) for path, own in paths for each in own.values()):
            if path.startswith("/admin/"):
                operation["security"] = [{"adminToken": []}]
            elif "401" in operation["responses"]:
                operation.setdefault("security", [{}, {"apiKey": []}])
            if content := operation["responses"].get("200", {}).get("content"):
                # Generated clients parse by the first type that they know, and bytes fit any reply.
                ordered = sorted(content.items(), key=lambda pair: pair[0] != BYTES)
                operation["responses"]["200"]["content"] = dict(ordered)
        return document


def create_app(settings: Settings | None = None) -> FastAPI:
    worker = Worker(settings := settings or load_settings())
    # Else FastAPI looks for an OpenTelemetry provider on each request, which a glyph would feel.
    exports = any(name.startswith("OTEL_") for name in os.environ)
    app = _Service(
        title="Inkmoment",
        version=__version__,
        description=_DESCRIPTION,
        license_info={"name": "MIT", "identifier": "MIT"},
        root_path=settings.root_path.rstrip("/"),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=_lifespan,
        telemetry={"tracing": exports, "metrics": exports, "logs": exports},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.worker = worker
    for router in (
        reading.router,
        moments.router,
        preview.router,
        templates.router,
        health.router,
        models.router,
        jobs.router,
        models.admin_router,
        lists.router,
        templates.admin_router,
        review.router,
        pages.router,
    ):
        app.include_router(router)
    handle_errors(app)
    app.add_middleware(Shortcut, routes=reading.router.routes + moments.router.routes)
    if origins := settings.cors_origins.replace(",", " ").split():
        exposed = ["X-Request-ID", "Retry-After", "Location", "X-Page-Size", "ETag"]
        app.add_middleware(
            CORSMiddleware,
            allow_origins=origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=exposed,
        )
    app.add_middleware(Observer, metrics=worker.metrics, log_level=settings.log_level)
    app.add_middleware(Lingering)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    worker: Worker = app.state.worker
    # Serving scales by processes, so threads inside the libraries would only contend.
    cv2.setNumThreads(1)
    threadpool_limits(1)
    heap.share_between_threads()
    logging.captureWarnings(True)
    worker.catalog.load_all()
    gc.freeze()  # Else every full collection walks all that start-up made, and shows in the p99.
    gc.set_threshold(20_000)  # A batch in flight is thousands of objects, and none is garbage.
    dispatcher = Dispatcher(worker.settings)
    dispatcher.start()
    sweeper = asyncio.create_task(_sweep(worker))
    yield
    sweeper.cancel()
    dispatcher.stop()


async def _sweep(worker: Worker) -> None:
    """Kept images go when they are too old, even if nobody asks about the queue."""
    while True:
        await asyncio.to_thread(worker.review.sweep)
        await asyncio.sleep(min(600, max(1, worker.settings.max_review_days * 8640)))
