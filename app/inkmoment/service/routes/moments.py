"""The routes that give an image's moments, and rebuild it from them."""

from fastapi import APIRouter, Response

from inkmoment.errors import OptionError
from inkmoment.reading import reconstruction
from inkmoment.reading.batch import Item
from inkmoment.reading.extraction import FeatureOptions, extract_features
from inkmoment.reading.reconstruction import ReconstructionOptions
from inkmoment.reading.replies import (
    Features,
    Reconstructions,
    raise_if_all_failed,
)
from inkmoment.service import demand
from inkmoment.service.answering import Call, Reading
from inkmoment.service.examples import BINARY, BYTES
from inkmoment.service.problems import documented
from inkmoment.service.routes.reading import json_reply, route

router = APIRouter(tags=["reading"], responses=documented(400, 401, 404, 408, 413, 415, 422, 503))


@route(router, "/features", "Compute moments", FeatureOptions, Features)
async def features(call: Call, options: FeatureOptions) -> Reading:
    """Gives each page's `values` in the order of `names`: by n, then by m from 0."""
    worker = call.worker
    model = None if options.model is None else (await worker.recognizer(options.model)).model
    return Reading(
        lambda items: demand.of_features(items, options, model, worker.settings),
        lambda items: json_reply(
            Features(*extract_features(items, options, model, worker.settings))
        ),
        stretch=options.preprocess,
    )


@route(
    router,
    "/reconstruct",
    "Rebuild a glyph from its moments",
    ReconstructionOptions,
    Reconstructions,
    **{"image/png": {"schema": BINARY}, BYTES: {"schema": BINARY}},
)
async def reconstruct(call: Call, options: ReconstructionOptions) -> Reading:
    """Answers one image with a PNG; with `format=json`, a batch with images and their errors.

    The JSON is a `Reconstructions`. With `Accept: application/octet-stream`, either has that type.
    """
    worker = call.worker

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
            reply = json_reply(Reconstructions(results))
        else:
            raise_if_all_failed(results)
            reply = Response(reconstruction.reconstruction_png(results[0]), media_type="image/png")
        if call.request.headers.get("accept") == BYTES:
            reply.headers["content-type"] = BYTES
        return reply

    return Reading(estimate, read, stretch=options.preprocess)
