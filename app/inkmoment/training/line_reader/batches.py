"""Batches of strips for the line reader, each cut and distorted anew."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from inkmoment.arrays import Bools, Floats, Ints, Pixels
from inkmoment.ink.planes import planes
from inkmoment.line_reader import network
from inkmoment.line_reader.strip import (
    DIGIT_HEIGHT,
    FRAME_WIDTH,
    STRIP_HEIGHT,
    Band,
    cut_strip,
)
from inkmoment.scripts import SCRIPTS
from inkmoment.synthesis.lines.scenes import LineScene, LineScenes
from inkmoment.synthesis.lines.texts import transcript
from inkmoment.synthesis.scenes.chance import Chance

# How often a line is in each script. One that is not named here has the share of the rarest.
_SCRIPT_SHARES = {"persian": 35, "latin": 36, "arabic": 10, "devanagari": 8, "bangla": 6}
_RAREST_SHARE = 5
# A strip is stretched to the nearest of these, so that a batch needs no padding.
_WIDTHS = np.array(
    (40, 56, 72, 88, 104, 120, 144, 168, 200, 232, 272, 320, 376, 440, 520, 616, 720)
)
_BATCH_WIDTH = 2400  # pixels, of all of a batch's strips together
_SLACK = 8  # pixels, at most, by which a strip is wider than its band
_SMALLEST_READ = 14  # pixels; of smaller digits, the network need only say where they are
_USES = 4  # Drawing a scene takes longer than learning from it, so each is cut so many times.
_KEPT_SCENES = 20_000
_CONTENTS = network.contents_of(list(SCRIPTS))


@dataclass(slots=True)
class Example:
    """A picture, and as much of the truth about it as is known.

    Any of `spellings` is a right transcript, once the tokens in `unlabelled` are left out. `band`
    is where the writing runs. A real field's is only an estimate, so it is not learnt from.
    """

    pixels: Pixels
    script: str
    contents: tuple[str, ...]
    spellings: tuple[str, ...]
    band: Band
    is_typed: bool = False
    unlabelled: str = ""
    is_real: bool = False

    @classmethod
    def of(cls, scene: LineScene) -> "Example":
        spellings = () if scene.text is None else (transcript(scene.text),)
        return cls(
            scene.pixels, scene.script.name, scene.contents, spellings, scene.band, scene.is_typed
        )

    @property
    def is_a_number(self) -> bool:
        return any(self.spellings)


class Batch(NamedTuple):
    planes: Floats  # (strips, height, width, 5)
    outputs: Ints  # (strips, tokens): the network's outputs for the strip's script
    unlabelled: Bools  # (strips, tokens)
    spellings: list[tuple[int, list[int]]]  # each with the number of its strip
    contents: Bools  # (strips, contents): the right answers
    is_typed: Floats  # (strips,), NaN where there is no number
    bands: Floats  # (strips, 3, frames), as the network's output; NaN where it is not known


def batches(
    scenes: LineScenes, real: Sequence[Example] = (), real_share: float = 0, is_easy: bool = False
) -> Iterator[Batch]:
    """Yield batches without end. `real_share` of their strips are drawn from `real`."""
    chance, draw = scenes.chance, scenes.easy if is_easy else scenes.any
    shares = {script: _SCRIPT_SHARES.get(name, _RAREST_SHARE) for name, script in SCRIPTS.items()}
    kept: deque[Example] = deque(maxlen=_KEPT_SCENES)
    waiting: defaultdict[int, list[tuple[Example, Band]]] = defaultdict(list)
    while True:
        if real and chance.happens(real_share):
            example = chance.choice(real)
        elif len(kept) < _KEPT_SCENES / 20 or chance.happens(1 / _USES):
            kept.append(example := Example.of(draw(chance.pick(shares))))
        else:
            example = chance.choice(kept)
        view = _any_view(example, chance)
        wanted = (view.length * view.scale + _SLACK) * math.exp(chance.gauss(0, 0.05))
        width = int(_WIDTHS[np.abs(np.log(_WIDTHS / wanted)).argmin()])
        waiting[width].append((example, view))
        if width * (len(waiting[width]) + 0.5) > _BATCH_WIDTH:
            yield _batch(waiting.pop(width), width, chance)


def _any_view(example: Example, chance: Chance) -> Band:
    """Return the band to cut: mostly near the writing's own, and else as a first guess might be."""
    band, whole = example.band, Band.covering(example.pixels.shape)
    if not example.spellings and example.band == whole:
        return replace(whole, digit_height=whole.digit_height * chance.scale(0.7, 1.3))
    kind = chance.pick({"near": 78, "whole": 12, "far": 10})
    if kind == "whole" and whole.digit_height < 3 * band.digit_height:
        return whole
    if kind == "far":
        height = band.digit_height * chance.scale(0.7, 2.4)
        drop, slope = (
            max(0, 0.85 * height - 0.5 * band.digit_height) * chance.uniform(-1, 1),
            band.slope,
        )
    else:
        height = band.digit_height * math.exp(max(-0.3, chance.gauss(0, 0.15)))
        drop = height * chance.gauss(0, 0.08)
        slope = band.slope + chance.gauss(0, min(0.04, 0.2 * height / band.length))
    left, right = 0.0, whole.length
    if not example.is_real and chance.happens(0.35):
        left = max(left, band.x - band.length / 2 - height * chance.uniform(0.1, 1))
        right = min(right, band.x + band.length / 2 + height * chance.uniform(0.1, 1))
    x = (left + right) / 2
    return Band(x, band.y + drop + slope * (x - band.x), right - left, height, slope)


def _batch(views: list[tuple[Example, Band]], width: int, chance: Chance) -> Batch:
    count = len(views)
    batch = Batch(
        np.empty((count, STRIP_HEIGHT, width, 5), np.float32),
        np.array([network.outputs_of(list(SCRIPTS).index(example.script)) for example, _ in views]),
        np.array(
            [[token in example.unlabelled for token in network.TOKENS] for example, _ in views]
        ),
        [],
        np.zeros((count, len(_CONTENTS)), bool),
        np.full(count, np.nan, np.float32),
        np.full((count, 3, width // FRAME_WIDTH), np.nan, np.float32),
    )
    for place, (example, view) in enumerate(views):
        stretch = min(1.3, (width - _SLACK * chance.random()) / (view.length * view.scale))
        shear = chance.gauss(0, 0.14 if example.is_real else 0.05 * (not example.is_typed))
        matrix = view.to_strip(width, stretch, shear)
        strip = _distorted(cut_strip(example.pixels, matrix, width), example, chance)
        contents = example.contents
        if example.is_a_number and chance.happens(0.075):
            strip, fault = _misplaced(strip, chance)
            contents = (fault,)
        else:
            is_legible = example.band.digit_height * view.scale > _SMALLEST_READ
            batch.spellings.extend(
                (place, [network.TOKENS.index(token) for token in spelling])
                for spelling in example.spellings * (is_legible or not example.is_a_number)
            )
            if example.is_a_number:
                batch.is_typed[place] = example.is_typed
            if example.spellings and not example.is_real:
                batch.bands[place] = _band_targets(example, matrix, width)
        batch.planes[place] = planes(strip)
        batch.contents[place] = [name in contents for name in _CONTENTS]
    return batch


def _misplaced(strip: Pixels, chance: Chance) -> tuple[Pixels, str]:
    """Return the strip in a form that must not be read, and the name of that form."""
    fault = chance.pick({network.MIRRORED: 3, network.UPSIDE_DOWN: 3, network.NEGATIVE: 1.5})
    if fault == network.NEGATIVE:
        return 255 - strip, fault
    return cv2.flip(
        strip, -1 if fault == network.UPSIDE_DOWN else chance.choice((1, 1, 1, 0))
    ), fault


def _distorted(strip: Pixels, example: Example, chance: Chance) -> Pixels:
    """Bend the strokes and change the light. A real field is seen often, so it changes more."""
    shape = strip.shape[:2]
    if not example.is_typed and chance.happens(0.6):
        grain, reach = chance.uniform(9, 18), chance.uniform(0.4, 1.3)
        rows, columns = np.indices(shape, np.float32)
        across, down = (reach * chance.clouds(shape, grain) for _ in range(2))
        strip = cv2.remap(
            strip, columns + across, rows + down, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )
    if strip.ndim == 3 and chance.happens(0.12):
        strip = cv2.cvtColor(strip, cv2.COLOR_RGB2GRAY)
    if example.is_real and chance.happens(0.3):
        change = cv2.erode if chance.happens(0.6) else cv2.dilate
        strip = cv2.addWeighted(strip, 0.35, change(strip, np.ones((2, 2), np.uint8)), 0.65, 0)
    is_plain = strip.item(0) == 255
    if example.is_a_number and chance.happens(0.6 if example.is_real or is_plain else 0.05):
        if chance.happens(0.35):
            strip = cv2.GaussianBlur(strip, (0, 0), chance.uniform(0.4, 1))
        paper, contrast = float(strip.max()), chance.scale(0.3 if is_plain else 0.6, 1.2)
        faded = paper - contrast * (paper - strip.astype(np.float32))
        noise = chance.arrays.standard_normal(shape, np.float32) * chance.scale(0.003, 0.06)
        noise *= contrast * (paper - float(strip.min()))
        faded += noise if strip.ndim == 2 else noise[..., None]
        strip = cv2.convertScaleAbs(np.maximum(faded, 0), alpha=chance.uniform(0.6, 1.05))
    return strip


def _band_targets(example: Example, matrix: Floats, width: int) -> Floats:
    band, centres = example.band, FRAME_WIDTH * (np.arange(width // FRAME_WIDTH) + 0.5)
    targets = np.full((3, len(centres)), np.nan, np.float32)
    targets[0] = 0
    if example.is_a_number:
        reach = band.length / 2 * np.array((-1, 1))
        across, down = matrix @ (band.x + reach, band.y + band.slope * reach, (1, 1))
        is_written = (centres > across[0] - FRAME_WIDTH / 2) & (
            centres < across[1] + FRAME_WIDTH / 2
        )
        targets[0] = is_written
        middles = np.interp(centres[is_written], across, down)
        targets[1, is_written] = (middles - STRIP_HEIGHT / 2) / DIGIT_HEIGHT
        targets[2, is_written] = math.log(
            band.digit_height * math.hypot(*matrix[1, :2]) / DIGIT_HEIGHT
        )
    return targets
