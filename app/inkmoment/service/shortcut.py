"""Call the reading routes directly, since FastAPI's way to them costs half of what a glyph does."""

from collections.abc import Iterable

from fastapi import Request
from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from inkmoment.errors import InkmomentError, LimitError
from inkmoment.service.problems import problem, problem_of
from inkmoment.service.protocol import LONGEST_QUERY

_LONG_QUERY = (
    f"The query has more than {LONGEST_QUERY:,} bytes. Send the options in the body, as fields of"
    " the form or keys of the JSON."
)


class Shortcut:
    """`routes` are POSTs whose endpoints take the request alone and return a response.

    A query that is too long is refused here, for every route.
    """

    def __init__(self, app: ASGIApp, routes: Iterable[BaseRoute]) -> None:
        self._app = app
        self._routes = {route.path: route for route in routes if isinstance(route, APIRoute)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if len(scope.get("query_string", b"")) > LONGEST_QUERY:
            await problem(414, LimitError.code, _LONG_QUERY)(scope, receive, send)
            return
        route = None
        if scope.get("method") == "POST":
            route = self._routes.get(scope["path"].removeprefix(scope.get("root_path", "")))
        if route is None:
            await self._app(scope, receive, send)
            return
        scope["route"] = route
        try:
            response = await route.endpoint(Request(scope, receive))
        except (InkmomentError, ClientDisconnect) as error:
            response = problem_of(error)
        await response(scope, receive, send)
