"""What the separator and the line reader have each seen of a field, one way up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from inkmoment.arrays import Box, Floats
from inkmoment.fields.line import Line, find_line, first_view
from inkmoment.fields.pieces import MOST_PIECES, Piece, box_around, find_pieces
from inkmoment.fields.writing_size import Hand, measure_hand
from inkmoment.imaging.page import Page
from inkmoment.ink.geometry import turned_box
from inkmoment.ink.separator import MOST_DOUBT
from inkmoment.ink.view import View, Viewer
from inkmoment.line_reader import network
from inkmoment.line_reader.looking import seek_writing
from inkmoment.line_reader.reader import LineReader
from inkmoment.line_reader.strip import Band
from inkmoment.line_reader.transcription import Transcription

_NARROWEST = 3  # A page that is this many times taller than wide holds no level line.
_COARSEST = 16  # pixels. Where digits are smaller in a reduced view, a closer one is read.
_ONE_LINE = 1  # digit heights, by which the middles of one line's digits may differ
_BETWEEN_LINES, _FEWEST_IN_A_LINE = 0.8, 3  # digit heights; and characters
_LIKELY = 0.8


@dataclass(frozen=True)
class Sighting:
    """`line` and its `pieces` are what the separator left, and `transcription` is what the line
    reader made of `view`. Either may be missing.

    The page lay turned anticlockwise by `quarters`, and is `whole` once it is turned back.
    """

    view: View
    line: Line | None = None
    pieces: Sequence[Piece] = ()
    transcription: Transcription | None = None
    quarters: int = 0
    whole: Box = (0, 0, 0, 0)

    @cached_property
    def is_legible(self) -> bool:
        """Whether the separator has left something that a lattice can be made of."""
        return bool(
            self.line and self.line.doubt <= MOST_DOUBT and 0 < len(self.pieces) <= MOST_PIECES
        )

    @cached_property
    def hand(self) -> Hand | None:
        return measure_hand(list(self.pieces), self.line) if self.line and self.is_legible else None

    @cached_property
    def has_several_lines(self) -> bool:
        """Whether the separator left rows of characters above each other, and whole."""
        if not (self.line and (hand := self.hand)):
            return False
        rises = np.sort(
            [
                hand.rise(piece)
                for piece in self.pieces
                if piece.doubt < 0.5
                and len(piece.ink) > 0.6 * hand.height
                and 0 < piece.top < piece.bottom < len(self.line.ink)
            ]
        )
        rows = np.split(rises, np.flatnonzero(np.diff(rises) > _BETWEEN_LINES) + 1)
        return sum(len(row) >= _FEWEST_IN_A_LINE for row in rows) > 1

    @property
    def box(self) -> Box:
        """Where on the page the writing is, as far as either reader can tell."""
        box = self.view.window
        if self.line and self.pieces:
            box = self.line.on_page(box_around(list(self.pieces)))
        elif self.transcription and self.transcription.writing:
            box = self.view.on_page(self.transcription.writing.box_in(self.view.pixels.shape))
        return self.as_it_lay(box)

    def as_it_lay(self, box: Box) -> Box:
        """Take a box of the page that was turned back to the page as it was sent."""
        return turned_box(box, self.whole, self.quarters)

    def in_view(self, points: Floats) -> Floats:
        """Take (count, 2) points of the line's ink to the view's pixels."""
        assert self.line
        source, target = np.array(self.line.view.window), np.array(self.view.window)
        on_page = source[:2] + points * source[2:] / self.line.ink.shape[::-1]
        return np.asarray((on_page - target[:2]) * self.view.pixels.shape[1::-1] / target[2:])

    def transcribed(
        self, reader: LineReader, span: tuple[float, float] | None = None
    ) -> "Sighting":
        """Have the line reader look along the separator's writing.

        It looks from one side of the view to the other, or over this `span` of its columns, so
        that it also sees what the separator has erased.
        """
        sighting, band = self, self._band(span)
        if self.line and band.digit_height < _COARSEST and self._is_coarser_than(self.line.view):
            sighting = replace(self, view=self.line.view)
            band = sighting._band(None)
        seen = reader.read(sighting.view.pixels, band)
        if (
            span is None
            and seen.chance_of_a_number + seen.contents[network.SEVERAL_LINES] < _LIKELY
        ):
            # The separator may have kept a speck, and erased a number that lies elsewhere.
            other = seek_writing(reader, sighting.view.pixels)
            if other and other.chance_of_a_number > _LIKELY and seen.chance_of_nothing > 0.3:
                seen = other
        return replace(sighting, transcription=seen)

    def _is_coarser_than(self, other: View) -> bool:
        return (
            len(other.pixels) / other.window[3] > 1.2 * len(self.view.pixels) / self.view.window[3]
        )

    def _band(self, span: tuple[float, float] | None) -> Band:
        """Return the band along the writing, or over all of it if that is on several lines."""
        hand, (left, right) = self.hand, span or (0, self.view.pixels.shape[1])
        assert hand
        level, height = hand.level, hand.height
        rises = [hand.rise(p) for p in self.pieces if p.doubt < 0.5 and len(p.ink) > 0.6 * height]
        if len(rises) > 3 and (spread := max(rises) - min(rises)) > _ONE_LINE:
            level -= height * (max(rises) + min(rises)) / 2
            height *= 0.65 * (1 + spread)
        marks = np.array(((0, level), (100, level + 100 * hand.slope), (0, level + height)))
        (x, y), (next_x, next_y), (_, below) = self.in_view(marks).tolist()
        slope, middle = (next_y - y) / (next_x - x), (left + right) / 2
        return Band(middle, y + slope * (middle - x), right - left, below - y, slope)


def sight(
    page: Page, turns: Sequence[int], reader: LineReader, transcribes: bool
) -> list[Sighting]:
    """Return what there is to read if the page lies turned by each number of quarters.

    The list is empty only if the separator and the line reader agree that the page is blank.
    Unless it `transcribes`, the line reader is asked nothing else.
    """
    viewer, ways_up = Viewer(page), []
    for quarters in turns:
        viewer.turn_back(quarters)
        if len(turns) == 1 or viewer.whole[3] <= _NARROWEST * viewer.whole[2]:
            line = find_line(viewer, view := first_view(viewer))
            pieces = find_pieces(line) if line else []
            ways_up.append(Sighting(view, line, pieces, None, quarters, viewer.whole))
    ways_up = [way for way in ways_up if not _is_a_column(way.pieces)] or ways_up
    return [seen for way in ways_up if (seen := looked_over(way, reader, transcribes))]


def looked_over(sighting: Sighting, reader: LineReader, transcribes: bool) -> Sighting | None:
    """Add the line reader's view of what the separator left. None means that both see nothing."""
    if sighting.is_legible:
        return sighting.transcribed(reader) if transcribes else sighting
    seen = seek_writing(reader, sighting.view.pixels)
    return replace(sighting, transcription=seen) if seen or sighting.pieces else None


def _is_a_column(pieces: Sequence[Piece]) -> bool:
    if len(pieces) <= 2:
        return False
    _, _, width, height = box_around(list(pieces))
    return height > 1.5 * width
