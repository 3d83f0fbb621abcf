"""Set single digits into fields, to calibrate and measure whole-field reading."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, Protocol, TypeAlias

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.ink.geometry import shrunk

Ruling: TypeAlias = Literal["free", "boxes", "separate-boxes", "comb", "underline"]

DOT_ZEROS = ("۰", "٠")
DIGIT_HEIGHT = 34  # pixels: about 4.3 mm at 200 dpi
_MARGIN = 14
# The deviation of the logarithm of a digit's size. A source that varies more than the first has
# sizes from many hands or scanners, which no one field would have, and is evened to the second.
_UNEVEN, _ONE_HAND = 0.22, 0.13


class Written(Protocol):
    """A labelled character, as a data set has them."""

    ink: Pixels
    label: str
    source: str


class Composer:
    """Digits of one source go together, in their own relative sizes."""

    def __init__(self, samples: Sequence[Written], seed: int = 0) -> None:
        self.rng = np.random.default_rng(seed)
        sources = defaultdict(list)
        for sample in samples:
            sources[sample.source].append(sample)
        self.pools = [self._to_scale(own) for own in sources.values()]

    def digits(self, length: int, text: str | None = None) -> tuple[str, list[Pixels]]:
        """Random digits, or random samples of those in `text`."""
        pool = self.pools[self.rng.integers(len(self.pools))]
        text = text or "".join(self.rng.choice(sorted(pool), length))
        return text, [pool[label][self.rng.integers(len(pool[label]))] for label in text]

    def field(
        self, inks: Sequence[Pixels | None], ruling: Ruling, widest_gap: int = 12, skew: float = 3
    ) -> Pixels:
        """Dark on light. None leaves a place empty. Ruled fields are skewed and JPEG-coded."""
        rng = self.rng
        widths = [20 if ink is None else ink.shape[1] for ink in inks]
        height = int(rng.integers(56, 72))
        pitch = int(rng.integers(48, 64))
        if is_free := ruling in ("free", "underline"):
            lefts = np.cumsum([0, *(w + rng.integers(widest_gap + 1) for w in widths)])
        else:
            lefts = np.array(
                [i * pitch + (pitch - w) // 2 + rng.integers(-4, 5) for i, w in enumerate(widths)]
                + [len(inks) * pitch]
            )
        pad = _MARGIN + (0 if ruling == "free" else int(lefts[-1] * np.sin(np.radians(skew)) / 2))
        page = np.zeros((height + 2 * pad, lefts[-1] + 4 * _MARGIN), np.uint8)
        for ink, left in zip(inks, lefts + 2 * _MARGIN, strict=False):
            if ink is not None:
                top = pad + (height - len(ink)) // 2 + rng.integers(-4, 5)
                place = page[top : top + len(ink), left : left + ink.shape[1]]
                np.maximum(place, ink, out=place)
        if ruling == "free":
            return 255 - page
        form = np.zeros_like(page)
        foot = pad + height - (int(rng.integers(4, 16)) if is_free else 0)
        self._rule(form[:, 2 * _MARGIN - 2 :], ruling, len(inks), pitch, pad, foot, int(lefts[-1]))
        return self._scanned(np.maximum(page, form), skew)

    def _rule(
        self, form: Pixels, ruling: Ruling, count: int, pitch: int, top: int, foot: int, width: int
    ) -> None:
        tone, pen = int(self.rng.integers(110, 256)), int(self.rng.integers(1, 4))
        tooth = int(self.rng.integers(8, 18))
        if ruling in ("underline", "comb"):
            form[foot : foot + pen, 2 : width + 2 + pen] = tone
        for x in range(2, count * pitch + 3, pitch):
            if ruling == "comb":
                form[foot - tooth : foot, x : x + pen] = tone
            elif ruling != "underline" and x < count * pitch:
                inset = 3 * (ruling == "separate-boxes")
                box = form[top : foot + pen, x + inset : x + pitch - inset + pen]
                box[:pen] = box[-pen:] = box[:, :pen] = box[:, -pen:] = tone

    def _scanned(self, page: Pixels, skew: float) -> Pixels:
        height, width = page.shape
        turn = cv2.getRotationMatrix2D((width / 2, height / 2), self.rng.uniform(-skew, skew), 1)
        grey = (
            240
            - 0.85 * cv2.warpAffine(page, turn, (width, height))
            + self.rng.normal(0, 3, page.shape)
        )
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(self.rng.integers(50, 90))]
        coded = cv2.imencode(".jpg", grey.clip(0, 255).astype(np.uint8), quality)[1]
        return np.asarray(cv2.imdecode(coded, cv2.IMREAD_GRAYSCALE))

    def _to_scale(self, samples: list[Written]) -> dict[str, list[Pixels]]:
        usual = float(
            np.median([len(s.ink) for s in samples if s.label not in DOT_ZEROS] or [DIGIT_HEIGHT])
        )
        dots = [max(s.ink.shape) for s in samples if s.label in DOT_ZEROS]
        # Some sources enlarge every digit.
        stretched = bool(dots) and np.median(dots) > 0.7 * usual
        scale = 1 if 0.85 < usual / DIGIT_HEIGHT < 1.15 else DIGIT_HEIGHT / usual
        pool = defaultdict(list)
        for sample, evened in zip(samples, _evened_sides(samples), strict=True):
            side = evened * scale
            if stretched and sample.label in DOT_ZEROS:
                side *= self.rng.uniform(0.2, 0.4)
            side = int(np.clip(round(side), 4, 60))
            pool[sample.label].append(
                sample.ink if side == max(sample.ink.shape) else shrunk(sample.ink, side)
            )
        return dict(pool)


def _evened_sides(samples: list[Written]) -> list[float]:
    sides = np.array([max(sample.ink.shape) for sample in samples], float)
    labels = np.array([sample.label for sample in samples])
    usual = {label: np.median(sides[labels == label]) for label in set(labels.tolist())}
    deviations = np.log(sides / [usual[sample.label] for sample in samples])
    if (spread := deviations.std()) > _UNEVEN:
        sides *= np.exp(deviations * (_ONE_HAND / spread - 1))
    return [float(side) for side in sides]
