"""Whole scenes: a cell with one character, a strip with one field, and a part of a page."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink.geometry import stroke_width, trimmed
from inkmoment.synthesis.scenes import clutter, dyes
from inkmoment.synthesis.scenes.camera import DEVICES, Device, capture
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scenes.handwriting import Handwriting, Specimen, pen_mark, with_light_dots
from inkmoment.synthesis.scenes.labels import Labels
from inkmoment.synthesis.scenes.ruling import BOXED, Row, Ruling, rule
from inkmoment.synthesis.scenes.sheet import Sheet

_CELL_RULINGS: dict[Ruling, float] = {
    "none": 24,
    "boxes": 14,
    "table": 16,
    "separate boxes": 19,
    "comb": 5,
    "underline": 11,
    "lined": 3,
    "squared": 8,
}
_STRIP_RULINGS: dict[Ruling, float] = {
    "none": 26,
    "boxes": 24,
    "table": 5,
    "separate boxes": 15,
    "comb": 9,
    "frame": 4,
    "underline": 13,
    "lined": 4,
    "squared": 9,
}
_PAGE_RULINGS: dict[Ruling, float] = {
    **_STRIP_RULINGS,
    "none": 50,
    "table": 0,
    "lined": 1,
    "squared": 1,
}
_EMPTY = 0.16  # the share of scenes with no writing


@dataclass(slots=True)
class Scene:
    """`pixels` are as a file holds them. The truth is as `Sheet` has it, and at its size."""

    pixels: Pixels
    ink: Pixels
    ruling: Pixels
    boxes: Pixels
    cluttered: bool


@dataclass(slots=True)
class Pen:
    absorbed: Floats
    width: float | None  # None leaves each specimen its own


class Scenes:
    """Draws scenes on sheets of the size asked for. Their files have that size or a smaller one."""

    def __init__(
        self,
        handwriting: Handwriting,
        seed: int,
        labels: Labels | None = None,
        device: Device | None = None,
    ) -> None:
        self.chance = Chance(seed)
        self._handwriting, self._labels = handwriting, labels or Labels()
        self._devices = {device: 1.0} if device else DEVICES

    def cell(self, height: int, width: int, specimen: Specimen | None = None) -> Scene:
        """Of `specimen`; or else of any character, of a word if the cell is wide, or of nothing."""
        chance, hands = self.chance, self._handwriting
        size = height * (
            chance.uniform(0.28, 0.8) if specimen or chance.happens(0.8) else chance.scale(0.1, 0.3)
        )
        turn = chance.gauss(0, 5)
        if specimen is None and not chance.happens(_EMPTY):
            specimen = hands.scribble(chance) if chance.happens(0.05) else hands.character(chance)
            if hands.words and width > 1.4 * height and chance.happens(0.8):
                specimen = chance.choice(hands.words)
            elif chance.happens(0.06):
                turn = chance.uniform(0, 360)
        sheet, device = self._sheet(height, width, 2.5), chance.pick(self._devices)
        pen, kind = self._pen(size, device), chance.pick(_CELL_RULINGS)
        row = self._cell_row(sheet, kind, size)
        if specimen:
            ink, scale = specimen.written(size * specimen.size, pen.width)
            tall, wide = len(ink), ink.shape[1]
            # A closely cut character fills its picture, even if it is a dot.
            fills = chance.happens(0.3) and kind not in BOXED
            room = min(height / tall, width / wide) * (chance.uniform(0.6, 0.95) if fills else 0.92)
            scale = room if fills else min(scale, room)
            x, y = (
                side / 2 + max(-1, min(1, chance.gauss(0, 0.4))) * (side - scale * own) / 2
                for side, own in ((width, wide), (height, tall))
            )
            sheet.paste(sheet.ink, ink, x, y, scale, turn)
        rule(
            sheet,
            kind,
            replace(row, top=self._foot(sheet, size) - row.height) if kind == "underline" else row,
        )
        if chance.happens(0.13):
            self._neighbours(sheet, pen, size, sides=(0, 1, 2, 3))
        if chance.happens(0.08 if specimen else 0.35):
            self._print_in_cell(sheet, size)
        return self._finished(sheet, pen, replace(row, left=0, pitch=width, count=1), size, device)

    def tight_crop(self, height: int, width: int) -> Scene:
        """A character cut out at its ink, so that it touches every side."""
        chance = self.chance
        # Of a few, the one whose own proportions are nearest, since it is stretched to fit.
        few = [self._handwriting.character(chance) for _ in range(12)]
        few.sort(key=lambda own: abs(math.log(own.ink.shape[1] / len(own.ink) * height / width)))
        # A dot or a thick stroke leaves little paper, which is the hard case.
        specimen = max(few[: chance.choice((1, 4))], key=lambda own: own.ink.mean())
        sheet, device = self._sheet(height, width, 0), chance.pick(self._devices)
        pen = self._pen(height, device)
        ink, _ = specimen.written(height, pen.width if chance.happens(0.3) else None)
        is_framed = width > height / 2 and chance.happens(0.25)  # or cut out at a box that it fills
        margin = chance.randint(5, 16) if is_framed else chance.choice((0, 0, 0, 1, 3))
        inside = sheet.ink[margin : height - margin, margin : width - margin]
        inside[:] = cv2.resize(ink, inside.shape[::-1])
        row = Row(0, 0, width, height, 1)
        if is_framed:
            rule(sheet, "frame", Row(1, 1, width - 3, height - 3, 1))
        elif chance.happens(0.15):
            rule(sheet, chance.choice(("underline", "lined", "squared")), row)
        return self._finished(sheet, pen, row, height, device, clutter_share=0.4)

    def tight_strip(self, height: int, width: int) -> Scene:
        """A line of free writing cut out at its ink."""
        chance = self.chance
        draft, device = Sheet(2 * height, width + height, chance), chance.pick(self._devices)
        pen, row = self._pen(0.8 * height, device), Row(0, height / 2, 1.1 * width, height, 1)
        while not draft.ink.any():
            self._write_row(draft, draft.ink, row, "none", 0.8 * height, pen)
        sheet, margin = Sheet(height, width, chance), chance.choice((0, 0, 0, 1, 3))
        inside = sheet.ink[margin : height - margin, margin : width - margin]
        inside[:] = cv2.resize(trimmed(draft.ink), inside.shape[::-1])
        return self._finished(sheet, pen, replace(row, top=0), height, device, clutter_share=0.4)

    def strip(self, height: int, width: int) -> Scene:
        chance = self.chance
        sheet, device = (
            self._sheet(height, width, min(2.5, 8 * height / width)),
            chance.pick(self._devices),
        )
        kind = chance.pick(_STRIP_RULINGS)
        tall = height * (
            chance.uniform(0.5, 1) if chance.happens(0.85) else chance.uniform(0.25, 0.5)
        )
        size = tall * (chance.uniform(0.3, 0.85) if kind in BOXED else chance.uniform(0.5, 0.98))
        is_labelled = chance.happens(0.42)
        # Often only a label's colon is in the picture, and otherwise it has room of its own.
        room = is_labelled * chance.happens(0.5) * min(width / 2, size * chance.uniform(1, 4))
        row = self._row(round(width - room), (height - tall) * chance.triangular(), tall, kind)
        row = replace(row, left=row.left + room * chance.happens(0.5))
        pen = self._pen(size, device)
        if not chance.happens(_EMPTY):
            self._write_row(sheet, sheet.ink, row, kind, size, pen)
        elif chance.happens(0.4):
            clutter.caption(
                sheet, self._labels, width * chance.uniform(0.2, 0.8), row.middle, 0, 1.4 * size
            )
        rule(sheet, kind, row)
        if kind in BOXED and kind != "table" and chance.happens(0.15):  # the form's next field
            step = chance.choice((-1, 1)) * tall * chance.uniform(1.1, 1.5)
            rule(sheet, kind, replace(row, top=row.top + step))
        if is_labelled:
            clutter.label_beside(sheet, self._labels, row, size)
        if chance.happens(0.15):
            side = chance.choice((-1, 1))
            edge = row.middle + side * tall / 2
            clutter.caption(sheet, self._labels, chance.uniform(0, width), edge, side, size)
        if chance.happens(0.15):
            self._neighbours(sheet, pen, size, sides=(0, 2))
        return self._finished(sheet, pen, row, size, device)

    def page(self, height: int, width: int) -> Scene:
        """Several lines, of fields, addresses and print."""
        chance = self.chance
        sheet, device = self._sheet(height, width, 4), chance.pick(self._devices)
        size = chance.scale(16, 48)
        pen, top = self._pen(size, device), chance.uniform(0, size)
        row = Row(0, top, width, size, 1)
        while top + (tall := size * chance.uniform(1.2, 2)) < height:
            kind = chance.pick(_PAGE_RULINGS)
            row = self._row(width, top, tall, kind)
            if chance.happens(0.25):
                clutter.caption(
                    sheet, self._labels, chance.uniform(0, width), row.middle, 0, 1.4 * size
                )
                top += size
            elif chance.happens(0.85):
                if chance.happens(0.85):
                    self._write_row(sheet, sheet.ink, row, kind, size, pen)
                rule(sheet, kind, row)
                if chance.happens(0.4):
                    clutter.label_beside(sheet, self._labels, row, size)
            top += tall * chance.uniform(1, 1.5)
        for _ in range(chance.randrange(4)):
            clutter.picture(sheet, size)
        return self._finished(sheet, pen, row, size, device, clutter_share=1.5)

    def _sheet(self, height: int, width: int, tilt: float) -> Sheet:
        return Sheet(
            height, width, self.chance, self.chance.happens(0.75) * self.chance.gauss(0, tilt)
        )

    def _pen(self, size: float, device: Device) -> Pen:
        chance = self.chance
        if device in ("fax", "noisy"):  # These would lose a faint or a fine pen altogether.
            width = max(3, size * chance.scale(0.05, 0.12)) if chance.happens(0.3) else None
            return Pen(np.full(3, chance.uniform(0.85, 1)), width)
        strength = chance.uniform(0.75, 1) if chance.happens(0.7) else chance.uniform(0.25, 0.75)
        if device == "scanner" and chance.happens(0.15):  # a soft pencil: faint, but sharp
            return Pen(np.full(3, chance.uniform(0.12, 0.24)), None)
        width = size * chance.scale(0.025, 0.11) if chance.happens(0.65) else None
        return Pen(dyes.absorbed(dyes.PENS, chance, strength), width)

    def _cell_row(self, sheet: Sheet, kind: Ruling, size: float) -> Row:
        """The cell's own box lies near the picture's edges, so any of its sides may be cut off."""
        chance = self.chance
        share = chance.uniform(0.82, 1.12) if chance.happens(0.75) else chance.uniform(0.3, 0.85)
        height = (
            max(size * chance.uniform(1.05, 1.7), sheet.height * share)
            if share < 0.82
            else max(1.05 * size, sheet.height * share)
        )
        if kind == "underline":
            height = size * chance.uniform(1.1, 1.8)
        pitch = (
            sheet.width
            * max(share, height / sheet.height)
            * (chance.uniform(0.92, 1.08) if share > 0.82 else chance.uniform(0.7, 1.15))
        )
        pitch *= 1.12 if kind == "separate boxes" else 1
        before, after = (int(chance.happens(0.7 if share > 0.82 else 0.4)) for _ in range(2))
        x, y = (side * (0.5 + chance.gauss(0, 0.05)) for side in sheet.shape[::-1])
        return Row(x - (before + 0.5) * pitch, y - height / 2, pitch, height, before + 1 + after)

    def _foot(self, sheet: Sheet, size: float) -> float:
        """The bottom of an underlined row, such that the line passes near the writing's foot."""
        _, y, _, tall = cv2.boundingRect(sheet.ink)
        return (y + tall if tall else 0.7 * sheet.height) + size * self.chance.uniform(0.1, 0.55)

    def _row(self, width: int, top: float, height: float, kind: Ruling) -> Row:
        chance = self.chance
        pitch = height * chance.uniform(0.6, 1.15)
        filled = chance.uniform(0.88, 1.02) if chance.happens(0.6) else chance.uniform(0.5, 0.9)
        count = max(2, round(filled * width / pitch))
        pitch = filled * width / count
        return Row((1 - filled) * width * chance.random(), top, pitch, height, count)

    def _write_row(
        self, sheet: Sheet, layer: Pixels, row: Row, kind: Ruling, size: float, pen: Pen
    ) -> None:
        chance, hands = self.chance, self._handwriting
        group = chance.choice(hands.characters)
        if chance.happens(0.08):  # A run of zeros looks like a dotted line, and of ones like walls.
            group = sorted(chance.choices(group, k=30), key=lambda own: own.ink.shape[1])[:5]
        if kind in BOXED:
            gaps, stray = chance.choice((0, 0, 0.15, 0.5)), chance.scale(0.04, 0.16)
            for place in range(row.count):
                if not chance.happens(gaps):
                    specimen = (
                        hands.scribble(chance) if chance.happens(0.02) else chance.choice(group)
                    )
                    ink, scale = specimen.written(size * specimen.size, pen.width)
                    x = row.left + row.pitch * (place + 0.5 + chance.gauss(0, stray))
                    y = row.middle + row.height * chance.gauss(0, stray)
                    scale = min(scale, 1.1 * row.pitch / ink.shape[1], 1.1 * row.height / len(ink))
                    sheet.paste(layer, ink, x, y, scale, chance.gauss(0, 5))
            return
        is_joined = bool(hands.words) and chance.happens(0.4)
        x, spacing = row.left + size * chance.uniform(0, 0.8), chance.scale(0.1, 1.1)
        for _ in range(40):
            specimen, drop = chance.choice(hands.words if is_joined else group), 0.0
            if chance.happens(0.13):
                specimen, drop = pen_mark(chance)
            ink, scale = specimen.written(min(size * specimen.size, row.height), pen.width)
            if x + (wide := scale * ink.shape[1]) < row.right:
                y = row.middle + size * (drop + chance.gauss(0, 0.07))
                sheet.paste(layer, ink, x + wide / 2, y, scale, chance.gauss(0, 3))
                x += wide + size * spacing * chance.uniform(0.6 if spacing > 0.6 else -0.2, 1.2)
            elif x + size > row.right:
                return

    def _neighbours(self, sheet: Sheet, pen: Pen, size: float, sides: tuple[int, ...]) -> None:
        """Strokes of the next cell or line, which the picture's edge cuts off."""
        chance, layer = self.chance, sheet.layer()
        for _ in range(chance.randint(1, 1 + sheet.width // sheet.height)):
            ink, scale = self._handwriting.character(chance).written(max(size, 20), pen.width)
            side = chance.choice(sides)  # top, right, bottom, left
            own, whole = scale * ink.shape[side % 2], sheet.shape[side % 2]
            depth = min(own * chance.uniform(0.1, 0.45), 0.2 * min(sheet.shape)) - own / 2
            across = whole - depth if side in (1, 2) else depth
            along = sheet.shape[1 - side % 2] * chance.uniform(0.15, 0.85)
            x, y = (across, along) if side % 2 else (along, across)
            sheet.paste(layer, ink, x, y, scale)
        sheet.soil(layer, pen.absorbed)

    def _print_in_cell(self, sheet: Sheet, size: float) -> None:
        chance = self.chance
        x, y, wide, tall = cv2.boundingRect(sheet.ink)
        if not wide:
            middle = sheet.height * chance.uniform(0.2, 0.8)
            clutter.caption(
                sheet, self._labels, chance.uniform(0, sheet.width), middle, 0, 1.6 * size
            )
        elif chance.happens(0.5):
            clutter.label_beside(sheet, self._labels, Row(x - 4, y, wide + 8, tall, 1), size)
        else:
            side = chance.choice((-1, 1))
            edge = y + tall / 2 + side * (tall / 2 + 0.15 * size)
            clutter.caption(
                sheet, self._labels, chance.uniform(0, sheet.width), edge, side, 0.7 * size
            )

    def _finished(
        self,
        sheet: Sheet,
        pen: Pen,
        row: Row,
        size: float,
        device: Device,
        clutter_share: float = 1,
    ) -> Scene:
        chance, is_written = self.chance, bool(sheet.ink.any())
        if device in ("fax", "noisy"):
            # In black and white, clutter would only blot the writing out.
            clutter_share /= 4
        if chance.happens(0.08 * clutter_share):
            clutter.highlighter(sheet, row, size)
        if chance.happens(0.18 * clutter_share * (1 + (sheet.width > 1.3 * sheet.height))):
            # A pen that is fainter than the stamp over it is seldom legible to anyone.
            strongest = 0.95 if chance.happens(0.2) else min(0.9, float(pen.absorbed.max()))
            clutter.stamp(sheet, self._labels, size, strongest)
        if chance.happens(0.07 * clutter_share):
            clutter.security_pattern(sheet, self._labels, size)
        pressure = (device != "exact") * chance.happens(0.75) * chance.uniform(0, 0.5)
        # How much light a stroke takes across its width: a fine pen shows no more than a faint one.
        weight = float(pen.absorbed.mean()) * (1 - pressure / 2) * max(1, stroke_width(sheet.ink))
        scale = self._file_scale(sheet, size, weight if is_written else 2, device)
        if chance.happens(0.08 * clutter_share if is_written else 0.45):
            visible = min(float(pen.absorbed.mean()), weight * scale / 2)
            strongest = min(0.2, 0.25 * visible) if is_written else 0.14
            clutter.show_through(sheet, self._other_side(sheet, size), strongest)
        if chance.happens(0.12 * clutter_share):
            clutter.dirt(sheet, size)
        if chance.happens(0.05 * clutter_share):
            clutter.paper_edge(sheet)
        laid = sheet.ink
        if device in ("phone", "scanner") and chance.happens(0.4):
            laid = with_light_dots(laid, size, chance)
        sheet.dye(laid, pen.absorbed, pressure, max(2, size * chance.scale(0.08, 0.6)))
        pixels = capture(sheet, device, scale)
        if sheet.faintest_line * min(1, scale) < (0.3 if device in ("fax", "noisy") else 0.05):
            sheet.boxes[:] //= 2  # Lines that may not show leave it open whether there are boxes.
        return Scene(pixels, sheet.ink, sheet.ruling, sheet.boxes, sheet.cluttered)

    def _file_scale(self, sheet: Sheet, size: float, weight: float, device: Device) -> float:
        """The writing keeps nine pixels, the picture twenty, and a stroke enough to show."""
        limits = 9 / size, 20 / sheet.height, 0.42 / weight, 0.35 * (device in ("fax", "noisy"))
        coarsest = min(1, max(limits))
        return self.chance.pick({1: 28, self.chance.scale(coarsest, 1): 55, max(coarsest, 0.3): 17})

    def _other_side(self, sheet: Sheet, size: float) -> Pixels:
        chance, behind = self.chance, sheet.layer()
        y = sheet.height * chance.gauss(0.5, 0.15)
        if chance.happens(0.25):
            for line in range(-2, 3):
                label, _ = self._labels.any(chance)
                sheet.paste(behind, label, sheet.width / 2, y + line * 0.7 * size, size / 70)
        elif sheet.width > 2 * sheet.height:
            row = Row(0, y - size, sheet.width, 2 * size, 1)
            self._write_row(sheet, behind, row, "none", size, self._pen(size, "phone"))
        else:
            specimen = self._handwriting.character(chance)
            ink, scale = specimen.written(size * specimen.size, None)
            sheet.paste(behind, ink, sheet.width * chance.gauss(0.5, 0.15), y, scale)
        return behind
