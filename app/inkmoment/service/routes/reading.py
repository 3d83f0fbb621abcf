"""The routes that take images.

They read their own query and body: FastAPI's general machinery for that cannot limit a body as it
streams, and costs more than reading a glyph does.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Request, Response

from inkmoment.errors import OptionError
from inkmoment.fields.reader import FieldReader
from inkmoment.fields.results import FieldResult
from inkmoment.imaging.decode import is_thumbnail
from inkmoment.reading import reconstruction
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
from inkmoment.service.capacity import Ticket
from inkmoment.service.examples import BINARY, BYTES, EXAMPLES, IMAGE_BODY
from inkmoment.service.problems import documented
from inkmoment.service.queries import FieldQuery, GlyphQuery, described, parse_query
from inkmoment.service.state import Worker, reading_worker
from inkmoment.service.uploads import Upload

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
    with Ticket(worker.capacity) as ticket:
        upload = await _upload(request, worker, ticket)
        if options.rotation == "upright" and is_thumbnail(upload.single()):
            results = [await worker.gatherer.read(recognizer, options, upload.items()[0])]
        else:
            results = await worker.capacity.run(
                lambda: recognizer.read_items(upload.items(), options)
            )
    worker.metrics.note_results(recognizer.name, "glyph", results)
    return _reply(Recognition(recognizer.name, recognizer.version, results, rejection))


@_route(
    "/recognize/field", "Read a postal code or another line of digits", FieldQuery, FieldRecognition
)
async def recognize_field(request: Request) -> Response:
    """Reads one line of separate digits on each page, in boxes or free, from left to right."""
    worker = reading_worker(request)
    options = parse_query(FieldQuery, request.scope["query_string"])
    reader = FieldReader(await worker.recognizer(options.model), worker.directories)
    with Ticket(worker.capacity) as ticket:
        upload = await _upload(request, worker, ticket)
        results = await worker.capacity.run(lambda: reader.read_items(upload.items(), options))
    worker.metrics.note_results(reader.name, "field", results)
    return _reply(FieldRecognition(reader.name, reader.version, results, reader.rejection(options)))


@_route("/features", "Compute moments", FeatureOptions, Features)
async def features(request: Request) -> Response:
    """Gives each page's `values` in the order of `names`: by n, then by m from 0."""
    worker = reading_worker(request)
    options = parse_query(FeatureOptions, request.scope["query_string"])
    model = None if options.model is None else (await worker.recognizer(options.model)).model

    def work(upload: Upload) -> Response:
        items = upload.items(options.preprocess)
        return _reply(Features(*extract_features(items, options, model, worker.settings)))

    with Ticket(worker.capacity) as ticket:
        return await worker.capacity.run(work, await _upload(request, worker, ticket))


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

    def work(upload: Upload) -> Response:
        items = upload.items(options.preprocess)
        if options.format == "png" and len(items) > 1:
            raise OptionError(
                f"A PNG shows one image, and {len(items)} were sent. Add format=json."
            )
        results = reconstruction.reconstruct(items, options, worker.settings)
        if options.format == "json":
            return _reply(Reconstructions(results))
        raise_if_all_failed(results)
        return Response(reconstruction.reconstruction_png(results[0]), media_type="image/png")

    with Ticket(worker.capacity) as ticket:
        reply = await worker.capacity.run(work, await _upload(request, worker, ticket))
    if request.headers.get("accept") == BYTES:
        reply.headers["content-type"] = BYTES
    return reply


async def _upload(request: Request, worker: Worker, ticket: Ticket) -> Upload:
    upload = Upload(worker.limits, ticket)
    await upload.receive(request, worker.settings)
    return upload


def _reply(document: Recognition | Features | Reconstructions) -> Response:
    raise_if_all_failed(document.results)
    return Response(to_json(document), media_type="application/json")
