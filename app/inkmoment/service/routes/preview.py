"""Any page as a PNG, for what a browser cannot show by itself."""

from fastapi import APIRouter, Request, Response
from pydantic import Field

from inkmoment.errors import OptionError
from inkmoment.imaging.page import Page
from inkmoment.reading.batch import Item
from inkmoment.reading.options import Options
from inkmoment.review.keeping import PNG, as_png, pixels_of
from inkmoment.service import demand
from inkmoment.service.answering import Call, Reading, answer
from inkmoment.service.examples import IMAGE_BODY, file_reply
from inkmoment.service.problems import documented
from inkmoment.service.queries import described

router = APIRouter(tags=["reading"], responses=documented(400, 401, 408, 413, 415, 422, 503))


class _PreviewOptions(Options):
    page: int = Field(1, ge=1, description="Which of the pages that were sent, from 1.")


@router.post(
    "/preview",
    summary="Show a page of any image or PDF as a PNG",
    response_class=Response,
    responses=file_reply(PNG),
    openapi_extra={"parameters": described(_PreviewOptions), "requestBody": IMAGE_BODY},
)
async def preview(request: Request) -> Response:
    """A large page is reduced. `X-Page-Size` has the width and height that boxes refer to."""
    return await answer(request, _PreviewOptions, _drawing)


async def _drawing(call: Call, options: _PreviewOptions) -> Reading:
    number = options.page

    def estimate(items: list[Item]) -> demand.Demand:
        if number > len(items):
            raise OptionError(f"Option 'page' is {number}, and the last is {len(items)}.")
        return demand.of_reading([items[number - 1]], demand.FORM_SECONDS, 0, demand.PAGE_BYTES)

    def draw(items: list[Item]) -> Response:
        if not isinstance(page := items[number - 1].page, Page):
            raise page
        size = {"X-Page-Size": f"{page.width},{page.height}"}
        return Response(as_png(pixels_of(page)), headers=size, media_type=PNG)

    return Reading(estimate, draw)
