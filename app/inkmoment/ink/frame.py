"""Find and erase the printed box around one character."""

from dataclasses import dataclass

import cv2
import numpy as np

from inkmoment.arrays import Box, Floats, Pixels

_SHORTEST = 14  # pixels; a shorter run says nothing about straightness
_STEEPEST = 0.14  # 8 degrees
_THICKEST = 0.075  # of the line's length
_OUTER_BAND = 0.22  # of the image, in which a lone line counts as being at the edge
_AT_BORDER = 0.04  # of the image: a mark this near its border may well go on beyond it
_SIDES = (0, 1, 2, 3)  # quarter turns that bring each side to the top


@dataclass(slots=True)
class _Line:
    side: int
    outer: Floats  # its outer edge in each column, with the side turned to the top
    thickness: float
    at_edge: bool


def may_be_framed(mask: Pixels, box: Box) -> bool:
    """A quick look: the marks reach across the image, or their outer bands are inked end to end."""
    x, y, width, height = box
    rows, columns = mask.shape
    reaches_out = min(x, y, columns - x - width, rows - y - height) <= _AT_BORDER * max(mask.shape)
    if reaches_out and max(width / columns, height / rows) > 0.75:
        return True
    if min(width, height) < _SHORTEST:
        return False
    marks = mask[y : y + height, x : x + width]
    down, across = height // 7 + 1, width // 7 + 1
    bands = ((marks[:down], 0), (marks[-down:], 0), (marks[:, :across], 1), (marks[:, -across:], 1))
    return (
        sum(
            cv2.countNonZero(cv2.reduce(band, axis, cv2.REDUCE_MAX)) > 0.85 * band.shape[1 - axis]
            for band, axis in bands
        )
        >= 3
    )


def erase_frame(strength: Pixels, mask: Pixels) -> Pixels | None:
    """`strength` without its box lines, or None where it has none.

    Letters have straight strokes too: a Gurmukhi headline, an alef, the two arms of an Arabic six.
    So a line goes only as one of four, or where it runs along the image's edge and is not a part of
    the writing.
    """
    lines = [line for side in _SIDES if (line := _outer_line(mask, side))]
    if len(lines) < 4:
        lines = [line for line in lines if line.at_edge]
    if not lines:
        return None
    erased = strength.copy()
    for line in lines:
        _erase(np.rot90(erased, line.side), np.rot90(mask, line.side), line)
    if len(lines) < 3 and _hangs_from(lines, mask & (erased > 0), mask):
        return None
    return erased


def _outer_line(mask: Pixels, side: int) -> _Line | None:
    turned = np.rot90(mask, side)
    height, width = turned.shape
    inked = np.flatnonzero(turned.any(axis=0))
    if len(inked) < _SHORTEST or height < 0.3 * width:
        return None
    first = turned.argmax(axis=0)[inked]
    half = len(inked) // 2
    slope = _median(
        (first[half : 2 * half] - first[:half]) / (inked[half : 2 * half] - inked[:half])
    )
    if abs(slope) > _STEEPEST:
        return None
    outer = _median(first - slope * inked) + slope * np.arange(width)
    on_line = np.abs(first - outer[inked]) <= 0.6 + 0.012 * len(inked)
    if on_line.mean() < 0.72:
        return None
    columns, tops = inked[on_line], first[on_line]
    rows = np.flatnonzero(turned.any(axis=1))
    if _median(tops) - rows[0] > max(
        _OUTER_BAND * (rows[-1] - rows[0]),
        _STEEPEST * len(inked) / 2 if rows[0] < _OUTER_BAND * height else 0,
    ):
        return None  # the far side's line, seen from behind
    depth = np.arange(int(_THICKEST * len(inked)) + 4)[:, None] + tops
    below = np.where(depth < height, turned[np.minimum(depth, height - 1), columns], 0)
    thickness = _median(below.cumprod(axis=0).sum(axis=0))
    if thickness > max(3, _THICKEST * len(inked)):
        return None
    outer = np.interp(np.arange(width), columns, tops - outer[columns]) + outer
    spans = columns[-1] - columns[0] > 0.75 * width and len(columns) > 0.6 * width
    return _Line(side, outer, thickness, bool(spans and _median(tops) < _OUTER_BAND * height))


def _median(values: Floats) -> float:
    """The upper of the two middle values, so that a thickness stays a whole number."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def _erase(strength: Pixels, mask: Pixels, line: _Line) -> None:
    """Clear the line and all outside it, but for a stroke that runs into it from inside."""
    height, width = strength.shape
    halo = 1 + int(0.012 * width)
    inner = np.rint(line.outer + line.thickness + halo).astype(int).clip(0, height - 1)
    outside = np.arange(height)[:, None] < inner
    entering = mask[inner, np.arange(width)] > 0
    corner = int(line.thickness) + 2 * halo
    inked = np.flatnonzero(mask.any(axis=0))
    entering[: inked[0] + corner] = entering[max(0, inked[-1] - corner) :] = False
    strength[outside & ~(entering & (np.arange(height)[:, None] >= inner - halo))] = 0


def _hangs_from(lines: list[_Line], rest: Pixels, mask: Pixels) -> bool:
    """Is the rest joined to the lines and about as large, as a closely cropped letter would be?"""
    _, pieces = cv2.connectedComponents(mask)
    of_lines = np.unique(pieces[(mask > 0) & (rest == 0)])
    joined = (np.isin(pieces, of_lines) & (rest > 0)).astype(np.uint8)
    _, _, width, height = cv2.boundingRect(joined)
    _, _, whole_width, whole_height = cv2.boundingRect(mask)
    depth = max(width / whole_width if line.side % 2 else height / whole_height for line in lines)
    return depth > 0.72 and min(width / whole_width, height / whole_height) > 0.3
