"""Probes and metrics."""

from dataclasses import dataclass

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from inkmoment.errors import InkmomentError
from inkmoment.service.access import check_scraper
from inkmoment.service.metrics import review_metrics
from inkmoment.service.problems import documented, problem
from inkmoment.service.state import ForAnyone

router = APIRouter(tags=["operations"])


@dataclass
class Health:
    status: str


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", summary="Is the worker alive?")
async def healthz() -> Health:
    """Answers from the event loop, however busy the reading threads are."""
    return Health("ok")


@router.head("/readyz", response_model=None, include_in_schema=False)
@router.get(
    "/readyz",
    summary="Are the models loaded and warm?",
    response_model=Health,
    responses=documented(503),
)
async def readyz(worker: ForAnyone) -> Health | Response:
    """A worker loads every model before it listens, and is ready while the default one serves."""
    try:
        await worker.recognizer(None)
    except InkmomentError as error:
        return problem(503, "not_ready", str(error))
    return Health("ready")


@router.get(
    "/metrics",
    summary="Prometheus metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}, **documented(401)},
    openapi_extra={"security": [{}, {"metricsToken": []}]},
)
def metrics(request: Request, worker: ForAnyone) -> Response:
    """Summed over the workers of this replica. They name every model that has been used."""
    check_scraper(request, worker.settings)
    text = worker.metrics.render() + review_metrics(worker.review)
    return Response(text, media_type=CONTENT_TYPE_LATEST)
