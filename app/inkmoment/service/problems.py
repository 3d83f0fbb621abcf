"""Errors as RFC 9457 problem documents. The one place that gives an error its status."""

from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from inkmoment import errors
from inkmoment.reading.replies import to_json

MEDIA_TYPE = "application/problem+json"

_FAMILIES: dict[type[errors.InkmomentError], int] = {
    errors.RequestError: 400,
    errors.UnauthorisedError: 401,
    errors.AdminOffError: 403,
    errors.NotFoundError: 404,
    errors.StalledUploadError: 408,
    errors.ConflictError: 409,
    errors.StaleItemError: 412,
    errors.LimitError: 413,
    errors.UnsupportedFormatError: 415,
    errors.UnsupportedEncodingError: 415,
    errors.OverloadedError: 503,
    errors.StorageError: 507,
}
_STATUSES = {
    kind.code: status
    for family, status in _FAMILIES.items()
    for kind in (family, *family.__subclasses__())
}
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    408: {"Connection": "close"},
    503: {"Retry-After": "1"},
}
_MEANINGS = {
    400: "The body is not what its content type or encoding says.",
    401: "The token or API key is missing or wrong.",
    403: "The admin routes are off, because no token is configured.",
    404: "Unknown model, version, job, directory, lexicon, template or review item.",
    408: "The upload stalled.",
    409: "The change conflicts with the present state.",
    412: "The item has been keyed since the `ETag` in `If-Match` was given.",
    413: "Past a limit. The reply names the limit and its setting.",
    415: "An image format or a content encoding that is not read.",
    422: "A damaged or empty image, or a bad option, data set, recipe, model file or list.",
    503: "Overloaded. Retry after the seconds in `Retry-After`.",
    507: "The data folder is full or cannot be written. Nothing stored was changed.",
}


@dataclass
class Problem:
    """`code` is stable, for programs. `detail` names the cause and the way out."""

    type: str
    title: str
    status: int
    code: str
    detail: str


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    schema = {"schema": {"$ref": "#/components/schemas/Problem"}}
    return {
        status: {"description": _MEANINGS[status], "content": {MEDIA_TYPE: schema}}
        for status in statuses
    }


def problem(status: int, code: str, detail: str, headers: Any = None) -> Response:
    detail = detail.encode(errors="replace").decode()
    body = to_json(Problem("about:blank", HTTPStatus(status).phrase, status, code, detail))
    return Response(body, status, headers or _HEADERS.get(status), MEDIA_TYPE)


def problem_of(error: errors.InkmomentError | ClientDisconnect) -> Response:
    if isinstance(error, ClientDisconnect):
        error = errors.RequestError("The client left before the upload ended.")
    return problem(_STATUSES.get(error.code, 422), error.code, str(error))


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(errors.InkmomentError)
    @app.exception_handler(ClientDisconnect)
    async def expected(_: Request, error: errors.InkmomentError | ClientDisconnect) -> Response:
        return problem_of(error)

    @app.exception_handler(HTTPException)
    async def routing(_: Request, error: HTTPException) -> Response:
        code = HTTPStatus(error.status_code).name.lower()
        return problem(
            error.status_code, code, f"{error.detail}. /docs lists the routes.", error.headers
        )

    @app.exception_handler(RequestValidationError)
    async def validation(_: Request, error: RequestValidationError) -> Response:
        fault = error.errors()[0]
        return problem(
            422, errors.OptionError.code, f"Option {fault['loc'][-1]!r}: {fault['msg']}."
        )
