"""`blank` is a claim. Where the separator finds nothing, the line reader must agree with it."""

from inkmoment.arrays import Pixels
from inkmoment.imaging.page import Page
from inkmoment.ink.view import Viewer
from inkmoment.line_reader.looking import seek_writing
from inkmoment.line_reader.reader import LineReader
from inkmoment.reading.results import Cause, Result

UNREAD = "Something is written or typed here that could not be made out."

_SIDE = 1000  # pixels, of the longer side of the view that is looked at


def shows_writing(picture: Page | Pixels) -> bool:
    """Say whether the line reader sees anything written or typed."""
    if isinstance(picture, Page):
        viewer = Viewer(picture)
        picture = viewer.view(viewer.whole, _SIDE, _SIDE // 2).pixels
    return seek_writing(LineReader.bundled(), picture) is not None


def reject_unread(result: Result, code: str) -> None:
    """Reject a page that shows writing which its own reader has not found."""
    result.status, result.confidence = "rejected", 0.0
    result.reason = Cause(code, UNREAD)
