"""After an early answer, take the rest of the body and drop it.

Closing a socket that has unread bytes resets the connection. A client that sends its whole body
before it looks for an answer, as urllib does, would see that reset and never the refusal.
"""

import asyncio
from contextlib import suppress

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LONGEST_PAUSE = 5  # seconds, as nginx's lingering_timeout
_LONGEST = 300  # seconds: the largest data set, at 60 Mbit/s
_STALLED = 408


class Lingering:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        more_to_come, held_open = True, False

        async def noting_the_end() -> Message:
            nonlocal more_to_come
            message = await receive()
            more_to_come = message.get("more_body", False)
            return message

        def holding_open(message: Message) -> Message:
            # The client has the whole answer by its Content-Length. Only the closing is put off.
            nonlocal more_to_come, held_open
            if message["type"] == "http.response.start":
                more_to_come = message["status"] != _STALLED and _has_body(scope)
            elif not message.get("more_body"):
                held_open = True
                return {**message, "more_body": True}
            return message

        await self._app(
            scope, noting_the_end, lambda sent: send(holding_open(sent) if more_to_come else sent)
        )
        if held_open:
            await _discard(receive)
            await send({"type": "http.response.body"})


def _has_body(scope: Scope) -> bool:
    return any(name in (b"content-length", b"transfer-encoding") for name, _ in scope["headers"])


async def _discard(receive: Receive) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(_LONGEST):
            while (await asyncio.wait_for(receive(), _LONGEST_PAUSE)).get("more_body"):
                pass
