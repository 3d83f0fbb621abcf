"""Call the reading routes directly, since FastAPI's way to them costs half of what a glyph does."""

from collections.abc import Iterable

from fastapi import Request
from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from inkmoment.errors import InkmomentError
from inkmoment.service.problems import problem_of


class Shortcut:
    """`routes` are POSTs whose endpoints take the request alone and return a response."""

    def __init__(self, app: ASGIApp, routes: Iterable[BaseRoute]) -> None:
        self._app = app
        self._routes = {route.path: route for route in routes if isinstance(route, APIRoute)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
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
