"""The routes that take images.

They read their own query and body: FastAPI's general machinery for that cannot limit a body as it
streams, and costs more than reading a glyph does.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Request, Response

from inkmoment.errors import OptionError
from inkmoment.fields.reader import FieldReader, model_names
from inkmoment.fields.results import FieldResult
from inkmoment.reading import reconstruction
from inkmoment.reading.batch import Item
from inkmoment.reading.extraction import FeatureOptions, extract_features
from inkmoment.reading.options import Options
from inkmoment.reading.reconstruction import ReconstructionOptions
from inkmoment.reading.replies import (
    Features,
    Recognition,
    Reconstructions,
    raise_if_all_failed,
    to_json,
)
from inkmoment.reading.results import Result
from inkmoment.service import demand
from inkmoment.service.answering import Reading, answer
from inkmoment.service.examples import BINARY, BYTES, EXAMPLES, IMAGE_BODY
from inkmoment.service.problems import documented
from inkmoment.service.queries import FieldQuery, GlyphQuery, described, parse_query
from inkmoment.service.state import reading_worker

router = APIRouter(tags=["reading"], responses=documented(400, 401, 404, 408, 413, 415, 422, 503))


@dataclass
class FieldRecognition(Recognition):
    """`confidence` and `max_error` speak of whole fields."""

    results: Sequence[FieldResult]


def _route(
    path: str, summary: str, options: type[Options], reply: type, **content: Any
) -> Callable[..., Any]:
    return router.post(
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


@_route("/recognize", "Read characters or words", GlyphQuery, Recognition)
async def recognize(request: Request) -> Response:
    """Reads the one character or word on each page. One bad file does not fail the rest."""
    worker = reading_worker(request)
    options = parse_query(GlyphQuery, request.scope["query_string"])
    recognizer = await worker.recognizer(options.model)
    rejection = recognizer.rejection(options)
    is_upright, top = options.rotation == "upright", min(options.top, len(recognizer.labels))
    seconds = demand.GLYPH_SECONDS if is_upright else demand.TURNED_GLYPH_SECONDS

    def reply(results: list[Result]) -> Response:
        worker.metrics.note_results(recognizer.name, "glyph", results)
        return _reply(Recognition(recognizer.name, recognizer.version, results, rejection))

    async def read_thumbnail(item: Item) -> Response:
        return reply([await worker.gatherer.read(recognizer, options, item)])

    reading = Reading(
        lambda items: demand.of_reading(items, seconds, top),
        lambda items: reply(recognizer.read_items(items, options)),
        read_thumbnail if is_upright else None,
    )
    return await answer(request, worker, reading)


@_route(
    "/recognize/field",
    "Read a postal code, a number or a name in boxes",
    FieldQuery,
    FieldRecognition,
)
async def recognize_field(request: Request) -> Response:
    """Reads one line of separate digits on each page, in boxes or free; or with a model of letters,
    one letter to a box. `model` may list several models of digits, with commas."""
    worker = reading_worker(request)
    options = parse_query(FieldQuery, request.scope["query_string"])
    names = model_names(options.model) if options.model else [options.model]
    reader = FieldReader([await worker.recognizer(name) for name in names], worker.directories)
    seconds = demand.FIELD_SECONDS * len(names) * (1 if options.rotation == "upright" else 3)

    def read(items: list[Item]) -> Response:
        results, rejection = reader.read_items(items, options), reader.rejection(options)
        first = reader.name.partition(",")[0]
        for name in {result.model or first for result in results}:
            own = [result for result in results if (result.model or first) == name]
            worker.metrics.note_results(name, "field", own)
        return _reply(FieldRecognition(reader.name, reader.version, results, rejection))

    reading = Reading(lambda items: demand.of_reading(items, seconds), read)
    return await answer(request, worker, reading)


@_route("/features", "Compute moments", FeatureOptions, Features)
async def features(request: Request) -> Response:
    """Gives each page's `values` in the order of `names`: by n, then by m from 0."""
    worker = reading_worker(request)
    options = parse_query(FeatureOptions, request.scope["query_string"])
    model = None if options.model is None else (await worker.recognizer(options.model)).model
    reading = Reading(
        lambda items: demand.of_features(items, options, model, worker.settings),
        lambda items: _reply(Features(*extract_features(items, options, model, worker.settings))),
        stretch=options.preprocess,
    )
    return await answer(request, worker, reading)


@_route(
    "/reconstruct",
    "Rebuild a glyph from its moments",
    ReconstructionOptions,
    Reconstructions,
    **{"image/png": {"schema": BINARY}, BYTES: {"schema": BINARY}},
)
async def reconstruct(request: Request) -> Response:
    """Answers one image with a PNG; with `format=json`, a batch with images and their errors.

    The JSON is a `Reconstructions`. With `Accept: application/octet-stream`, either has that type.
    """
    worker = reading_worker(request)
    options = parse_query(ReconstructionOptions, request.scope["query_string"])

    def estimate(items: list[Item]) -> demand.Demand:
        if options.format == "png" and len(items) > 1:
            raise OptionError(
                f"A PNG shows one image, and {len(items)} were sent. Add format=json."
            )
        return demand.of_reconstructions(items, options, worker.settings)

    def read(items: list[Item]) -> Response:
        # One at a time, so that it gives way between them, and never has two bases alive.
        results = [
            reconstruction.reconstruct([item], options, worker.settings)[0] for item in items
        ]
        if options.format == "json":
            return _reply(Reconstructions(results))
        raise_if_all_failed(results)
        return Response(reconstruction.reconstruction_png(results[0]), media_type="image/png")

    reply = await answer(request, worker, Reading(estimate, read, stretch=options.preprocess))
    if request.headers.get("accept") == BYTES:
        reply.headers["content-type"] = BYTES
    return reply


def _reply(document: Recognition | Features | Reconstructions) -> Response:
    raise_if_all_failed(document.results)
    return Response(to_json(document), media_type="application/json")
