"""The review queue. Its images are people's addresses, so no reply may be cached."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import ValidationError

from inkmoment.errors import OptionError
from inkmoment.imaging.decode import open_pages
from inkmoment.review.export import dataset_zip
from inkmoment.review.items import Keying, ReviewItem, State
from inkmoment.review.keeping import PNG, as_png, pixels_of
from inkmoment.review.queue import Audit
from inkmoment.service.bodies import short_body
from inkmoment.service.examples import file_reply
from inkmoment.service.problems import documented
from inkmoment.service.state import ForAdmin

_PRIVATE = {"Cache-Control": "no-store"}
_Model = Annotated[str | None, Query(description="Only the items of this model, or template.")]


def _private(response: Response) -> None:
    response.headers.update(_PRIVATE)


async def _keying(request: Request, worker: ForAdmin) -> Keying:
    try:
        return Keying.model_validate_json(await short_body(request, worker.settings))
    except ValidationError as error:
        fault = error.errors()[0]
    where = "".join(f", {str(part)[:40]}" for part in fault["loc"][:1])
    raise OptionError(f"The body{where}: {fault['msg'].removeprefix('Value error, ')}.")


router = APIRouter(
    prefix="/admin/review",
    tags=["review"],
    responses=documented(401, 403, 422),
    dependencies=[Depends(_private)],
)


@dataclass
class ReviewPage:
    """`total` items pass the filters, and `next` is the `after` of the following page. `counts` and
    `audits` are of the whole queue."""

    items: list[ReviewItem]
    total: int
    next: str | None
    counts: dict[str, int]
    audits: list[Audit]


@router.get("", summary="List the kept items")
def list_items(
    worker: ForAdmin,
    state: Annotated[State | None, Query(description="Only those in this state.")] = None,
    model: _Model = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="The length of a page.")] = 100,
    after: Annotated[str, Query(description="The `next` of the page before.")] = "",
) -> ReviewPage:
    """Oldest first, with the error rates that the audit shows."""
    queue = worker.review
    ids = queue.ids(state, model)
    rest = ids[bisect_right(ids, after) :]
    following = rest[limit - 1] if len(rest) > limit else None
    items = list(queue.those(rest[:limit]))
    return ReviewPage(items, len(ids), following, queue.counts(), queue.audits())


@router.post(
    "/next",
    summary="Take an item to key",
    response_model=ReviewItem,
    responses={204: {"description": "Nothing is waiting."}, **documented(507)},
)
def next_item(worker: ForAdmin, model: _Model = None) -> ReviewItem | Response:
    """The oldest waiting item. Nobody else is given it for five minutes."""
    return worker.review.lease(model) or Response(status_code=204)


@router.get(
    "/dataset",
    summary="Download the keyed items",
    response_class=Response,
    responses=file_reply("application/zip"),
)
def download_dataset(
    worker: ForAdmin,
    model: _Model = None,
    cut: Annotated[
        bool,
        Query(description="Only the part that was read, upright: for training and calibrating."),
    ] = False,
) -> Response:
    """A zip in the labels.csv layout. A form has a column for each field."""
    headers = _PRIVATE | {"Content-Disposition": 'attachment; filename="keyed.zip"'}
    pieces = dataset_zip(worker.review, worker.settings, model, cut)
    return StreamingResponse(pieces, headers=headers, media_type="application/zip")


@router.get("/{id}", summary="Show an item", responses=documented(404))
def show_item(id: str, worker: ForAdmin) -> ReviewItem:
    """What was read, with which options, and what has been keyed."""
    return worker.review.get(id)


@router.get(
    "/{id}/image",
    summary="Download an item's image",
    response_class=Response,
    responses=file_reply("*/*") | documented(404, 413),
)
def show_image(
    id: str,
    worker: ForAdmin,
    format: Annotated[Literal["png"] | None, Query(description="For a browser to show.")] = None,
) -> Response:
    """As it was sent. One page of a longer file is a PNG."""
    image, kind = worker.review.image(id), worker.review.get(id).media_type
    if format:
        image, kind = as_png(pixels_of(open_pages(image, worker.limits)[0])), PNG
    return Response(image, headers=_PRIVATE, media_type=kind)


@router.put(
    "/{id}",
    summary="Key an item",
    responses=documented(400, 404, 408, 413, 415, 507),
    openapi_extra={
        "requestBody": {
            "required": True,
            "content": {
                "application/json": {
                    "schema": Keying.model_json_schema(),
                    "example": {"text": "47"},
                }
            },
        }
    },
)
def key_item(id: str, keying: Annotated[Keying, Depends(_keying)], worker: ForAdmin) -> ReviewItem:
    """Keying it again corrects it."""
    return worker.review.key(id, keying)


@router.delete("/{id}", summary="Delete an item", status_code=204, responses=documented(404, 507))
def delete_item(id: str, worker: ForAdmin) -> None:
    """Its image and its record leave the disk."""
    worker.review.delete(id)
