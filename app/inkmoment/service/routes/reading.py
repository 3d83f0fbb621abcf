"""The routes that read images.

They read their own query and body: FastAPI's general machinery for that cannot limit a body as it
streams, and costs more than reading a glyph does.
"""

import asyncio
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Request, Response

from inkmoment.fields.reader import FieldReader, model_names
from inkmoment.fields.results import FieldResult
from inkmoment.pages.envelopes.reader import EnvelopeReader
from inkmoment.pages.envelopes.results import EnvelopeResult
from inkmoment.pages.forms.reader import FormReader
from inkmoment.pages.forms.results import FormResult
from inkmoment.reading.batch import Item
from inkmoment.reading.options import Options
from inkmoment.reading.reader import Reader
from inkmoment.reading.replies import (
    Features,
    Recognition,
    Reconstructions,
    raise_if_all_failed,
    to_json,
)
from inkmoment.reading.results import Result
from inkmoment.reading.versions import as_text
from inkmoment.review.keeping import keep
from inkmoment.service import demand
from inkmoment.service.access import admin_token
from inkmoment.service.answering import Call, Prepare, Reading, answer
from inkmoment.service.examples import EXAMPLES, IMAGE_BODY
from inkmoment.service.problems import documented
from inkmoment.service.queries import (
    EnvelopeQuery,
    FieldQuery,
    FormQuery,
    GlyphQuery,
    ReadingQuery,
    TextQuery,
    described,
)
from inkmoment.service.state import Worker
from inkmoment.words.reader import TextReader
from inkmoment.words.results import TextResult

router = APIRouter(
    tags=["reading"], responses=documented(400, 401, 403, 404, 408, 413, 415, 422, 503)
)


@dataclass
class FieldRecognition(Recognition):
    """`confidence` and `max_error` speak of whole fields."""

    results: Sequence[FieldResult]


@dataclass
class TextRecognition(Recognition):
    """`confidence` and `max_error` speak of whole words or lines."""

    results: Sequence[TextResult]


@dataclass
class EnvelopeRecognition(Recognition):
    """`confidence` and `max_error` cover the choice of the code, and its digits."""

    results: Sequence[EnvelopeResult]


@dataclass
class FormRecognition(Recognition):
    """`model` and `version` list those of the fields, and `rejection` is their strictest."""

    results: Sequence[FormResult]


def route(
    router: APIRouter, path: str, summary: str, options: type[Options], reply: type, **content: Any
) -> Callable[[Prepare[Any]], None]:
    """Add a reading route. The decorated function gives it its name and its description."""
    post = router.post(
        path,
        summary=summary,
        response_model=reply,
        responses={
            200: {
                "description": "A result for each page, in the order sent.",
                "content": {"application/json": {"example": EXAMPLES[path]}, **content},
            }
        },
        openapi_extra={"parameters": described(options), "requestBody": IMAGE_BODY},
    )

    def add(prepare: Prepare[Any]) -> None:
        async def endpoint(request: Request) -> Response:
            return await answer(request, options, prepare)

        endpoint.__name__, endpoint.__doc__ = prepare.__name__, prepare.__doc__
        post(endpoint)

    return add


@route(router, "/recognize", "Read characters or words", GlyphQuery, Recognition)
async def recognize(call: Call, options: GlyphQuery) -> Reading:
    """Reads the one character or word on each page. One bad file does not fail the rest."""
    recognizer = await call.worker.recognizer(options.model)
    is_upright, top = options.rotation == "upright", min(options.top, len(recognizer.labels))
    seconds = demand.GLYPH_SECONDS if is_upright else demand.TURNED_GLYPH_SECONDS
    reading = _reading(call, recognizer, options, seconds, top)

    async def read_thumbnail(item: Item) -> Response:
        result = await call.worker.gatherer.read(recognizer, options.for_any_piece(), item)
        result.ref = options.ref
        return _reply(call.worker, recognizer, options, [item], [result])

    recognizer.rejection(options)  # It refuses a bad option.
    if is_upright and not options.keeps and options.deadline_ms is None:
        reading.read_thumbnail = read_thumbnail
    return reading


@route(
    router,
    "/recognize/field",
    "Read a postal code, a number or a name in boxes",
    FieldQuery,
    FieldRecognition,
)
async def recognize_field(call: Call, options: FieldQuery) -> Reading:
    """Reads one line of separate digits on each page, in boxes or free; or with a model of letters,
    one letter to a box. `model` may list several models of digits, with commas."""
    reader = await _field_reader(call.worker, options.model)
    looks = len(reader.recognizers) * (1 if options.rotation == "upright" else 3)
    return _reading(call, reader, options, demand.FIELD_SECONDS * looks)


@route(router, "/recognize/text", "Read a word, freely or from a list", TextQuery, TextRecognition)
async def recognize_text(call: Call, options: TextQuery) -> Reading:
    """Reads one word, or a short line of joined writing, on each page."""
    reader = TextReader(as_text(await call.worker.version(options.model)), call.worker.lexicons)
    return _reading(call, reader, options, demand.TEXT_SECONDS)


@route(
    router,
    "/recognize/envelope",
    "Find and read an envelope's postal code",
    EnvelopeQuery,
    EnvelopeRecognition,
)
async def recognize_envelope(call: Call, options: EnvelopeQuery) -> Reading:
    """Reads the destination's code on each whole envelope, card or label, lying any way up. It
    needs one of `length`, `format`, `pattern` and `directory`."""
    reader = EnvelopeReader(await _field_reader(call.worker, options.model))
    return _reading(call, reader, options, demand.ENVELOPE_SECONDS, 0, demand.PAGE_BYTES)


@route(router, "/recognize/form", "Read a whole form by its template", FormQuery, FormRecognition)
async def recognize_form(call: Call, options: FormQuery) -> Reading:
    """Aligns each page to the template's blank, and reads every field."""
    reader = FormReader(options.template, call.worker.stock)
    _, parts = await asyncio.to_thread(reader.parts, options)
    seconds = demand.FORM_SECONDS + len(parts) * demand.FIELD_SECONDS
    return _reading(call, reader, options, seconds, 10 * len(parts), demand.PAGE_BYTES)


def json_reply(document: Recognition | Features | Reconstructions) -> Response:
    raise_if_all_failed(document.results)
    return Response(to_json(document), media_type="application/json")


async def _field_reader(worker: Worker, model: str | None) -> FieldReader:
    names = model_names(model) if model else [model]
    return FieldReader([await worker.recognizer(name) for name in names], worker.directories)


def _reading(
    call: Call,
    reader: Reader[Any, Any],
    options: ReadingQuery,
    seconds: float,
    alternatives: int = 0,
    working: int = 0,
) -> Reading:
    worker, arrived = call.worker, call.arrived
    if options.keeps:
        admin_token(worker.settings)  # Else nobody could ever see or delete what is kept.

    def read(items: list[Item]) -> Response:
        return _reply(worker, reader, options, items, reader.read_items(items, options, arrived))

    seconds += options.keeps * demand.KEEPING_SECONDS
    are_lines = reader.kind in ("field", "text")
    return Reading(
        lambda items: demand.of_reading(items, seconds, alternatives, working, are_lines),
        read,
        deadline=arrived + (options.deadline_ms or math.inf) / 1000,
    )


def _reply(
    worker: Worker,
    reader: Reader[Any, Any],
    options: ReadingQuery,
    items: list[Item],
    results: list[Result],
) -> Response:
    name = reader.template if isinstance(reader, FormReader) else reader.name.partition(",")[0]
    worker.metrics.note_results(name, reader.kind, results)
    kept = None
    if options.keeps:
        kept = keep(worker.review, reader, options, options, zip(items, results, strict=True))
        worker.metrics.note_kept(kept)
    rejection = reader.rejection(options)
    return json_reply(Recognition(reader.name, reader.version, results, rejection, kept))
