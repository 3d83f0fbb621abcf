"""Cut a piece that may be several digits."""

from itertools import pairwise

import cv2
import numpy as np

from inkmoment.arrays import Floats
from inkmoment.fields.pieces import Piece
from inkmoment.fields.writing_size import Hand

_MOST_CUTS_A_HEIGHT = 5
_SIDESTEP = 0.12  # what a cut pays to move sideways by a pixel; crossing a pixel of ink costs 1


def cut_up(piece: Piece, hand: Hand) -> list[Piece]:
    """Cut along the top-to-bottom paths that cross the least ink."""
    height, width = piece.ink.shape
    spacing = max(2, round(hand.height / 9))
    if width < 2 * spacing + 1 or width > 12 * hand.height:
        return [piece]
    cost = piece.ink.astype(np.float32) / 255
    middle = height // 2
    above, below = _cheapest_paths(cost[: middle + 1]), _cheapest_paths(cost[middle:][::-1])
    totals = above[0] + below[0] - cost[middle]
    paths = np.vstack([above[1], below[1][::-1][1:]])
    shares = np.hstack([np.zeros((height, 1)), cost.cumsum(axis=1)])[
        np.arange(height)[:, None], paths
    ].sum(axis=0)
    least = 0.6 * hand.stroke * spacing
    chosen: list[int] = []
    for column in np.argsort(totals, kind="stable").tolist():
        if all(abs(shares[column] - other) > least for other in (0, cost.sum(), *shares[chosen])):
            chosen.append(column)
            if len(chosen) >= 1 + _MOST_CUTS_A_HEIGHT * width / hand.height:
                break
    chosen.sort(key=lambda column: shares[column])
    return split(piece, [paths[:, column] for column in chosen], totals[chosen].tolist())


def split(piece: Piece, paths: list[Floats], severed: list[float]) -> list[Piece]:
    """Each path gives, for every row, the first column on its right."""
    height, width = piece.ink.shape
    edges = np.maximum.accumulate([np.zeros(height), *paths, np.full(height, width)])[..., None]
    columns, parts = np.arange(width), []
    for (start, end), crossed in zip(pairwise(edges), [0.0, *severed], strict=True):
        ink = piece.ink * ((columns >= start) & (columns < end))
        x, y, wide, tall = cv2.boundingRect(ink)
        if wide:
            part = ink[y : y + tall, x : x + wide]
            parts.append(
                Piece(
                    part,
                    piece.left + x,
                    piece.top + y,
                    cv2.countNonZero(part),
                    piece.parent,
                    crossed,
                    is_part=True,
                    doubt=piece.doubt,
                )
            )
    return parts


def _cheapest_paths(cost: Floats) -> tuple[Floats, Floats]:
    """For each column of the last row: the least cost from the first row, and that path."""
    height, width = cost.shape
    options = np.full((3, width), np.inf, np.float32)
    moves, totals = np.zeros((height, width), int), cost[0]
    for row in range(1, height):
        options[0] = totals
        options[1, 1:] = totals[:-1] + _SIDESTEP
        options[2, :-1] = totals[1:] + _SIDESTEP
        moves[row], totals = options.argmin(axis=0), options.min(axis=0) + cost[row]
    steps, paths = np.array([0, -1, 1])[moves], np.empty((height, width), int)
    paths[-1] = np.arange(width)
    for row in range(height - 1, 0, -1):
        paths[row - 1] = paths[row] + steps[row, paths[row]]
    return totals, paths
