"""The review queue. Its images are people's addresses, so no reply may be cached."""

import asyncio
import time
from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import ValidationError

from inkmoment.errors import OptionError
from inkmoment.imaging.decode import open_pages
from inkmoment.review.export import dataset_zip
from inkmoment.review.items import Keying, ReviewItem, SavedItem, State
from inkmoment.review.keeping import PNG, as_png, pixels_of
from inkmoment.review.queue import POLL_SECONDS, KeyedItems, ReviewPage
from inkmoment.review.table import review_table
from inkmoment.service.bodies import short_body
from inkmoment.service.examples import file_reply
from inkmoment.service.problems import documented
from inkmoment.service.state import ForAdmin

AnyItem = TypeVar("AnyItem", bound=ReviewItem)

_PRIVATE = {"Cache-Control": "no-store"}
_LONGEST_WAIT = 120  # seconds: well within the time-out of the proxy in deploy/
_KEYING_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {"schema": Keying.model_json_schema(), "example": {"text": "47"}}
        },
    }
}

_Model = Annotated[str | None, Query(description="Only the items of this model, or template.")]
_State = Annotated[State | None, Query(description="Only those in this state.")]
_Limit = Annotated[int, Query(ge=1, le=1000, description="The length of a page.")]
_Excel = Annotated[
    bool, Query(description="For Excel: an invisible mark keeps a code's leading zeros.")
]
_Holder = Annotated[
    str | None,
    Query(max_length=100, description="Any name that is your desk's alone, to tell holds apart."),
]
_IfMatch = Annotated[
    str, Header(alias="If-Match", description="The `ETag` of the item as you last saw it.")
]


def _private(response: Response) -> None:
    response.headers.update(_PRIVATE)


async def _keying(request: Request, worker: ForAdmin) -> Keying:
    try:
        return Keying.model_validate_json(await short_body(request, worker.settings))
    except ValidationError as error:
        fault = error.errors()[0]
    where = "".join(f", {str(part)[:40]}" for part in fault["loc"][:1])
    raise OptionError(f"The body{where}: {fault['msg'].removeprefix('Value error, ')}.")


def _tagged(item: AnyItem, response: Response) -> AnyItem:
    response.headers["ETag"] = item.etag
    return item


def _download(name: str) -> dict[str, str]:
    return _PRIVATE | {"Content-Disposition": f'attachment; filename="{name}"'}


router = APIRouter(
    prefix="/admin/review",
    tags=["review"],
    responses=documented(401, 403, 422),
    dependencies=[Depends(_private)],
)


@dataclass
class Warnings:
    """Each is a sentence about a rule that the keying breaks."""

    warnings: list[str]


@router.get("", summary="List the kept items")
def list_items(
    worker: ForAdmin,
    state: _State = None,
    model: _Model = None,
    limit: _Limit = 100,
    after: Annotated[str, Query(description="The `next` of the page before.")] = "",
) -> ReviewPage:
    """Oldest first, with the error rates that the audit shows."""
    return worker.review.page(state, model, after, limit)


@router.get("/keyed", summary="Follow the items as they are keyed")
async def list_keyed(
    request: Request,
    worker: ForAdmin,
    after: Annotated[str, Query(description="The `next` of the reply before.")] = "",
    wait: Annotated[
        float, Query(ge=0, le=_LONGEST_WAIT, description="Seconds to wait, if there is none yet.")
    ] = 0,
    model: _Model = None,
    limit: _Limit = 100,
) -> KeyedItems:
    """Unreadable items come too, and a corrected one comes again. A cursor holds on every replica,
    and after a restart."""
    end = time.monotonic() + wait
    while True:  # It waits on the event loop, so that many followers take no threads.
        found = await asyncio.to_thread(worker.review.keyed, after, 0, model, limit)
        if found.items or time.monotonic() >= end or await request.is_disconnected():
            return found
        after = found.next
        await asyncio.sleep(POLL_SECONDS)


@router.get(
    "/table",
    summary="Download a table of the read and keyed values",
    response_class=Response,
    responses=file_reply("text/csv"),
)
def download_table(
    worker: ForAdmin,
    state: _State = None,
    model: _Model = None,
    ref: Annotated[str | None, Query(description="Only the items with this `ref`.")] = None,
    excel: _Excel = False,
) -> Response:
    """A CSV with a row for each item. Beside each value, a column says whether it was `read` or
    `keyed`, or is `blank`, `waiting` or `unreadable`."""
    table = review_table(worker.review.items(state, model, ref), excel)
    return Response(table, headers=_download("review.csv"), media_type="text/csv")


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
    excel: _Excel = False,
) -> Response:
    """A zip in the labels.csv layout, in which a form has a column for each field. left-out.csv
    lists what is unreadable or could not be cut."""
    pieces = dataset_zip(worker.review, worker.limits, model, cut, excel)
    return StreamingResponse(pieces, headers=_download("keyed.zip"), media_type="application/zip")


@router.post(
    "/next",
    summary="Take an item to key",
    response_model=ReviewItem,
    responses={204: {"description": "Nothing is waiting."}, **documented(507)},
)
def next_item(
    response: Response,
    worker: ForAdmin,
    model: _Model = None,
    holder: _Holder = None,
    after: Annotated[str, Query(description="An item's id, to skip it and all older ones.")] = "",
) -> ReviewItem | Response:
    """The oldest waiting item that nobody else holds. It is then held until `leased_until`, which
    is five minutes by default."""
    item = worker.review.lease(model, holder, after)
    return _tagged(item, response) if item else Response(status_code=204)


@router.get("/{id}", summary="Show an item", responses=documented(404))
def show_item(id: str, response: Response, worker: ForAdmin) -> ReviewItem:
    """What was read, with which options, and what has been keyed. It has an `ETag`."""
    return _tagged(worker.review.get(id), response)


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


@router.post("/{id}/hold", summary="Hold an item, or renew", responses=documented(404, 409, 507))
def hold_item(id: str, response: Response, worker: ForAdmin, holder: _Holder = None) -> ReviewItem:
    """It is refused while another holder has the item."""
    return _tagged(worker.review.hold(id, holder), response)


@router.delete(
    "/{id}/hold", summary="Release an item", status_code=204, responses=documented(404, 507)
)
def release_item(id: str, worker: ForAdmin, holder: _Holder = None) -> None:
    """It is handed out again at once. Another holder's hold stays."""
    worker.review.release(id, holder)


@router.post(
    "/{id}/check",
    summary="Check a keying without saving it",
    responses=documented(400, 404, 408, 413, 415),
    openapi_extra=_KEYING_BODY,
)
def check_keying(
    id: str, keying: Annotated[Keying, Depends(_keying)], worker: ForAdmin
) -> Warnings:
    """Only the text or the fields that are sent are checked."""
    return Warnings(worker.review.check(id, keying))


@router.put(
    "/{id}",
    summary="Key an item",
    responses=documented(400, 404, 408, 412, 413, 415, 507),
    openapi_extra=_KEYING_BODY,
)
def key_item(
    id: str,
    keying: Annotated[Keying, Depends(_keying)],
    response: Response,
    worker: ForAdmin,
    strict: Annotated[bool, Query(description="Refuse a keying that has warnings.")] = False,
    if_match: _IfMatch = "*",
) -> SavedItem:
    """Keying it again corrects it. A form stays `waiting` until every rejected field is keyed."""
    return _tagged(worker.review.key(id, keying, if_match, strict), response)


@router.delete(
    "/{id}", summary="Delete an item", status_code=204, responses=documented(404, 412, 507)
)
def delete_item(id: str, worker: ForAdmin, if_match: _IfMatch = "*") -> None:
    """Its image and its record leave the disk."""
    worker.review.delete(id, if_match)
