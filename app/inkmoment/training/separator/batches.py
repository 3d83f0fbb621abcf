"""Scenes as the network's inputs and targets."""

from dataclasses import dataclass

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink.geometry import resized
from inkmoment.ink.planes import planes
from inkmoment.synthesis.scenes.layouts import Scene, Scenes

# Each layout and size of the network's input, with its share of the batches.
_SHAPES = {
    ("cell", 48, 48): 22,
    ("cell", 40, 40): 20,
    ("cell", 40, 32): 3,
    ("cell", 64, 64): 3,
    ("cell", 40, 56): 2,
    ("cell", 40, 104): 3,
    ("cell", 56, 96): 3,
    ("cell", 56, 144): 4,
    ("tight_crop", 40, 16): 1.2,
    ("tight_crop", 40, 24): 3.5,
    ("tight_crop", 40, 32): 1.5,
    ("tight_crop", 40, 40): 2.5,
    ("tight_crop", 40, 56): 1,
    ("tight_strip", 40, 136): 3,
    ("tight_strip", 48, 96): 3,
    ("tight_strip", 48, 144): 3,
    ("strip", 32, 160): 2,
    ("strip", 48, 128): 9,
    ("strip", 48, 240): 9,
    ("strip", 64, 144): 12,
    ("strip", 64, 288): 10,
    ("strip", 80, 112): 6,
    ("strip", 80, 176): 11,
    ("page", 136, 136): 14,
}
_PIXELS = 56_000  # in a batch
_FINER = 2  # A sheet is drawn this many times finer than the network sees it.
_LIGHT_ON_DARK = 0.07
_NEAR = np.ones((3, 3), np.uint8)


@dataclass(slots=True)
class Batch:
    """`planes` is (count, height, width, 5) and `ink` (count, height, width), from 0 to 255.
    `maps` holds writing, ruling and boxes at half size. `light` marks the inverted scenes."""

    planes: Floats
    ink: Pixels
    maps: Pixels
    light: Floats
    has_rows: bool  # A lone cell does not show whether its lines make a box.


def new_batch(scenes: Scenes) -> Batch:
    chance = scenes.chance
    layout, height, width = chance.pick(_SHAPES)
    rows = []
    for _ in range(round(_PIXELS / (height * width))):
        scene = getattr(scenes, layout)(_FINER * height, _FINER * width)
        if layout == "page" or (layout == "strip" and chance.happens(0.08)):
            scene = turned(scene, chance.choice((0, 0, 1, 2, 3)) if layout == "page" else 2)
        light = chance.happens(_LIGHT_ON_DARK * (2.5 if layout == "tight_crop" else 1))
        pixels = resized(255 - scene.pixels if light else scene.pixels, height, width)
        rows.append((planes(pixels).astype(np.float16), *targets(scene, height, width), light))
    inputs, ink, maps, inverted = map(np.array, zip(*rows, strict=True))
    return Batch(inputs, ink, maps, inverted, "strip" in layout or layout == "page")


def turned(scene: Scene, turns: int) -> Scene:
    images = scene.pixels, scene.ink, scene.ruling, scene.boxes
    pixels, ink, ruling, boxes = (np.ascontiguousarray(np.rot90(own, turns)) for own in images)
    return Scene(pixels, ink, ruling, boxes, scene.cluttered)


def targets(scene: Scene, height: int, width: int) -> tuple[Pixels, Pixels]:
    ink = resized(scene.ink, height, width)
    if (inked := ink[ink > 20]).size:  # A pen finer than a pixel is still a whole stroke.
        ink = cv2.convertScaleAbs(ink, alpha=255 / np.quantile(inked, 0.9))
    writing = cv2.dilate((ink > 70).view(np.uint8), _NEAR) * np.uint8(255)
    ruling = cv2.convertScaleAbs(resized(scene.ruling, height // 2, width // 2), alpha=1.5)
    maps = [resized(own, height // 2, width // 2) for own in (writing, ruling, scene.boxes)]
    return ink, np.array(maps)
