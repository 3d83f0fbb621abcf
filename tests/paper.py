"""Clean writing put on other paper. It is drawn apart from the product's own scenes, on purpose.

Each takes a clean dark-on-white grey array and a random generator, and gives a JPEG.
"""

import cv2
import numpy as np

from tests import scans

PAPER = (246, 244, 238)
PENS = ((25, 35, 110), (20, 20, 25), (50, 60, 160))


def _scene(draw):
    def scene(grey, rng):
        grey = scans.padded(grey, int(rng.integers(8, 16)))
        page = scans.tinted(grey, PENS[rng.integers(len(PENS))], PAPER)
        x, y, width, height = cv2.boundingRect((grey < 128).astype(np.uint8))
        box = (x, y, width, height) if width else (10, 10, grey.shape[1] - 20, len(grey) - 20)
        layer = np.full_like(page, 255)
        draw(layer, box, rng)
        return _scanned(page * (layer / 255))

    return scene


def _scanned(page):
    return scans.save(scans.grainy(cv2.GaussianBlur(page, (0, 0), 0.5), 2), "JPEG", quality=85)


@_scene
def squared(layer, box, rng):
    pitch = int(rng.integers(16, 32))
    layer[rng.integers(pitch) :: pitch] = layer[:, rng.integers(pitch) :: pitch] = (140, 170, 215)


@_scene
def dotted_line(layer, box, rng):
    y, step = box[1] + box[3] + int(rng.integers(-3, 5)), int(rng.integers(5, 10))
    for x in range(int(rng.integers(step)), layer.shape[1], step):
        cv2.circle(layer, (x, y), 1, (40, 40, 40), -1, cv2.LINE_AA)


@_scene
def highlighter(layer, box, rng):
    x, y, width, height = box
    colour = ((255, 240, 70), (150, 250, 120), (255, 160, 200))[rng.integers(3)]
    half = max(9, int(height * rng.uniform(0.25, 0.65)))
    layer[max(0, y + height // 2 - half) : y + height // 2 + half, x - 7 : x + width + 7] = colour


@_scene
def stamp(layer, box, rng):
    colour = ((225, 90, 95), (130, 95, 190))[rng.integers(2)]
    centre = (rng.uniform(0.2, 0.8, 2) * layer.shape[1::-1]).astype(int).tolist()
    radius = int(len(layer) * rng.uniform(0.45, 0.9))
    for ring in (radius, int(0.78 * radius)):
        cv2.circle(layer, centre, ring, colour, int(rng.integers(2, 4)), cv2.LINE_AA)
    cv2.putText(layer, "PAID", (centre[0] - radius // 2, centre[1]), 0, radius / 70, colour, 1)


@_scene
def postmark(layer, box, rng):
    x, step = np.arange(-4, layer.shape[1] + 4), int(rng.integers(14, 24))
    wave = 4 * np.sin(x / rng.uniform(8, 14) + rng.uniform(0, 6))
    for y in range(int(rng.integers(step)), len(layer), step):
        path = (16 * np.c_[x, y + wave]).astype(np.int32)
        cv2.polylines(layer, [path], False, (105, 105, 110), 1, cv2.LINE_AA, 4)


@_scene
def dashed_box(layer, box, rng):
    edge = np.zeros(layer.shape[:2], np.uint8)
    cv2.rectangle(edge, (3, 3), (edge.shape[1] - 4, len(edge) - 4), 1)
    rows, columns = np.indices(edge.shape)
    layer[(edge > 0) & ((rows + columns) % 8 < 5)] = 60


@_scene
def plain(layer, box, rng):
    pass


def cropped_to_the_ink(grey, rng):
    return _scanned(scans.tinted(scans.cropped(grey), PENS[rng.integers(len(PENS))], PAPER))


def show_through(grey, rng):
    """The writing is on the other side, so there is none to read."""
    behind = cv2.GaussianBlur(scans.padded(grey, 10)[:, ::-1], (0, 0), rng.uniform(1, 2))
    return _scanned(scans.tinted(behind, np.multiply(PAPER, rng.uniform(0.88, 0.95)), PAPER))


def printed_label(grey, rng):
    page = np.full((*np.add(grey.shape, 20), 3), PAPER, np.uint8)
    text = ("Code:", "No.", "Postcode", "Name:")[rng.integers(4)]
    cv2.putText(page, text, (3, len(page) // 2), 0, rng.uniform(0.4, 0.6), (30, 30, 30), 1)
    return _scanned(page)


KINDS = {
    "squared paper": squared,
    "dotted line": dotted_line,
    "highlighter": highlighter,
    "dashed box": dashed_box,
    "cropped to the ink": cropped_to_the_ink,
    "stamp": stamp,
    "postmark": postmark,
}
