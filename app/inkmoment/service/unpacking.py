"""Undo a body's Content-Encoding as it arrives."""

import asyncio
import zlib
from collections.abc import AsyncIterator

from inkmoment.errors import RequestError, UnsupportedEncodingError

_TAKEN = frozenset(("gzip", "x-gzip", "deflate"))
_REFUSED = frozenset(("br", "zstd", "compress", "x-compress"))
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS  # told apart by their headers
_PIECE = 2**18  # bytes unpacked in one turn of the event loop: about a millisecond


def is_packed(content_encoding: str) -> bool:
    """Words that name no compression are passed over: some clients put a charset here."""
    words = (word.strip() for word in content_encoding.lower().split(","))
    codings = [word for word in words if word in _TAKEN | _REFUSED]
    if len(codings) > 1 or _REFUSED.intersection(codings):
        raise UnsupportedEncodingError(
            f"The Content-Encoding {', '.join(codings[:4])} is not taken. Send the body as it is,"
            " or packed once with gzip."
        )
    return bool(codings)


async def unpacked(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    """In small pieces, so that a limit is met before more than that has been unpacked."""
    member = zlib.decompressobj(_GZIP_OR_ZLIB)
    async for chunk in chunks:
        while chunk:
            if member.eof:  # A gzip stream may be several, one after another.
                member = zlib.decompressobj(_GZIP_OR_ZLIB)
            try:
                piece = member.decompress(chunk, _PIECE)
            except zlib.error as error:
                raise RequestError(
                    f"The body is not the gzip or deflate that its Content-Encoding says ({error})."
                ) from None
            yield piece
            if chunk := member.unused_data if member.eof else member.unconsumed_tail:
                await asyncio.sleep(0)
    if not member.eof:
        raise RequestError("The body is cut short: its gzip or deflate stream does not end.")
