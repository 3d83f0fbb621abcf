"""uvicorn's HTTP/1.1, mended to take a long query, and a request that offers another protocol.

Java's HttpClient and `curl --http2` send `Upgrade: h2c`. A server may ignore the offer, but
httptools stops at the end of those headers, and uvicorn then drops the body. uvicorn's h11 protocol
keeps it, but parses every request in Python.
"""

from typing import Any

from httptools import HttpParserUpgrade, HttpRequestParser
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

LONGEST_QUERY = 2**18  # bytes, which hold 2,000 percent-encoded names of twenty letters
_LONGEST_PARSED = 2**16 - 1  # bytes of a URL, since httptools keeps its offsets in 16 bits


class Http1Protocol(HttpToolsProtocol):
    """Parses such a request a second time, without its offer."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._head_without_offer = b""
        self.parser = _Parser(self)

    def on_url(self, url: bytes) -> None:
        # Enough is kept to show that a query is too long, and no more.
        self.url += url[: _LONGEST_PARSED + LONGEST_QUERY + 2 - len(self.url)]

    def on_headers_complete(self) -> None:
        # To httptools a CONNECT is an upgrade too, whatever its headers.
        if self.parser.should_upgrade() and (method := self.parser.get_method()) != b"CONNECT":
            lines = [b"%s %s HTTP/%s" % (method, self.url, self.parser.get_http_version().encode())]
            lines += [b"%s: %s" % header for header in self.headers if header[0] != b"upgrade"]
            self._head_without_offer = b"\r\n".join([*lines, b"", b""])
        elif len(self.url) > _LONGEST_PARSED:
            self.url, _, query = self.url.partition(b"?")
            super().on_headers_complete()
            self.scope["query_string"] = query  # The request's task has not begun yet.
        else:
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        if not self._head_without_offer:
            super().on_message_complete()

    def start_again(self) -> bytes:
        """The head to parse again, if an offer was made."""
        head, self._head_without_offer = self._head_without_offer, b""
        if head:
            self.parser = _Parser(self)  # The old one may take the connection to have ended.
        return head


class _Parser(HttpRequestParser):
    def __init__(self, protocol: Http1Protocol) -> None:
        super().__init__(protocol)
        self.set_dangerous_leniencies(lenient_data_after_close=True)  # as uvicorn's own
        self._protocol = protocol

    def feed_data(self, data: Any) -> None:
        while True:
            try:
                return HttpRequestParser.feed_data(self._protocol.parser, data)
            except HttpParserUpgrade as offer:
                if not (head := self._protocol.start_again()):
                    raise
                data = head + data[offer.args[0] :]
