"""Send a long reply at its client's pace, counting its bytes as held until they have gone."""

import asyncio
from contextlib import suppress

from fastapi import Response
from starlette.types import Receive, Scope, Send

from inkmoment.service.capacity import Capacity

PIECE = 2**18  # bytes; a reply no longer than this is left to the socket's buffers
_LONGEST_PAUSE = 60  # seconds, as nginx's send_timeout


class LongReply(Response):
    def __init__(self, reply: Response, capacity: Capacity) -> None:
        super().__init__(reply.body, reply.status_code, reply.headers)
        self._capacity = capacity

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        length = len(self.body)
        with self._capacity.holding(length), suppress(TimeoutError):
            await send(
                {
                    "type": "http.response.start",
                    "status": self.status_code,
                    "headers": self.raw_headers,
                }
            )
            for start in range(0, length, PIECE):
                piece, more = self.body[start : start + PIECE], start + PIECE < length
                async with asyncio.timeout(_LONGEST_PAUSE):
                    await send({"type": "http.response.body", "body": piece, "more_body": more})
