"""Put a line of writing on paper, and photograph it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink.geometry import stroke_width
from inkmoment.line_reader import network
from inkmoment.line_reader.strip import Band
from inkmoment.scripts import SCRIPTS, Script
from inkmoment.synthesis.lines import skeletons, texts
from inkmoment.synthesis.lines.glyphs import SIZE, Glyph, side_by_side, slanted, warped
from inkmoment.synthesis.lines.typefaces import any_face
from inkmoment.synthesis.lines.writers import LATIN, Hand, Samples, Typist, Writer, any_writer
from inkmoment.synthesis.scenes import clutter, dyes
from inkmoment.synthesis.scenes.camera import Device, capture
from inkmoment.synthesis.scenes.handwriting import Handwriting
from inkmoment.synthesis.scenes.labels import Labels
from inkmoment.synthesis.scenes.layouts import Pen, Scenes
from inkmoment.synthesis.scenes.ruling import Row, Ruling, Stroke, draw, rule
from inkmoment.synthesis.scenes.sheet import Sheet

_DEVICES: dict[Device, float] = {"phone": 58, "scanner": 26, "exact": 8, "fax": 5, "noisy": 1}
_FREE_RULINGS: dict[Ruling, float] = {
    "none": 48,
    "frame": 22,
    "underline": 18,
    "lined": 5,
    "squared": 7,
}
_BOXED_RULINGS: dict[Ruling, float] = {"boxes": 40, "table": 6, "separate boxes": 40, "comb": 14}
_MURKY = 130  # the grey level of the lightest pixel
_CLUTTER = 0.25  # against the separator's scenes, which are mostly hard ones
_NOTHING = network.EMPTY, network.PRINT_ONLY


@dataclass(slots=True)
class LineScene:
    """A picture and the truth about it.

    `contents` lists what the line reader would be right to say that it shows. `text` is what is
    written, as `texts` has it, or None if that is no one line of characters. `band` runs from one
    end of the writing to the other, or where it would be.
    """

    pixels: Pixels
    script: Script
    contents: tuple[str, ...]
    text: str | None
    band: Band
    is_typed: bool = False


class LineScenes(Scenes):
    """Draws lines in any of the scripts of `samples`.

    `handwriting` gives the words, and the strokes of neighbouring lines. `labels` is the print of
    stamps and captions, and holds no numbers, since a printed number is to be read.
    """

    def __init__(
        self, samples: Mapping[str, Samples], handwriting: Handwriting, seed: int, labels: Labels
    ) -> None:
        super().__init__(handwriting, seed, labels)
        self._samples, self._devices = samples, _DEVICES

    def any(self, script: Script) -> LineScene:
        chance = self.chance
        kind = chance.pick(
            {"plain": 19, "free": 36, "boxed": 29, "empty": 7, "cell": 4, "words": 3, "lines": 2}
        )
        if kind == "cell":
            return self._single_cell(script)
        is_boxed = kind == "boxed" or (kind == "empty" and chance.happens(0.45))
        writer = self.writer(script, is_boxed)
        if is_boxed:
            text = texts.boxed_text(chance, writer.is_typed)
            return self.boxed(writer, texts.SPACE * len(text) if kind == "empty" else text)
        if kind == "words":
            return self._no_number(writer, self._words(script), network.WORDS)
        if kind == "lines":
            return self._no_number(writer, self._lines(writer), network.SEVERAL_LINES)
        text = texts.free_text(script, chance, writer.is_typed)
        if kind == "plain":
            return self.plain(writer, text)
        return self.free(writer, "" if kind == "empty" else text)

    def easy(self, script: Script) -> LineScene:
        """Return a few digits on white, from which a new network first learns where digits are."""
        return self.plain(self.writer(script), texts.digits(self.chance.randint(1, 4), self.chance))

    def writer(self, script: Script, is_boxed: bool = False) -> Writer:
        return any_writer(script, self._samples[script.name], self.chance, is_boxed)

    def plain(self, writer: Writer, text: str) -> LineScene:
        """Return a text on white, as a drawing program or a binarising scanner gives it."""
        chance, ink = self.chance, writer.line(text)
        scale = chance.scale(0.5, 1.2)
        ink = cv2.resize(ink, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        if chance.happens(0.2):
            ink = (ink > 0.35 * ink.max()).astype(np.uint8) * np.uint8(255)
        margin = round(SIZE * scale * chance.uniform(0, 0.6))
        pixels = 255 - np.pad(ink, margin)
        band = Band(pixels.shape[1] / 2, len(pixels) / 2, ink.shape[1], SIZE * scale)
        return LineScene(
            pixels, writer.script, (writer.script.family,), text, band, writer.is_typed
        )

    def free(self, writer: Writer, text: str) -> LineScene:
        """Return a text without boxes. If it is empty, so is the field."""
        blank = np.zeros((SIZE, round(SIZE * self.chance.uniform(1, 6))), np.uint8)
        return self._free_scene(writer, writer.line(text) if text else blank, text)

    def boxed(self, writer: Writer, text: str) -> LineScene:
        """Return a text with one character in each box. A space leaves its box empty."""
        chance, size = self.chance, self.chance.uniform(24, 34)
        height = size * chance.scale(1.15, 2.3)
        pitch = max(0.9 * size, height * chance.uniform(0.6, 1.1))
        sheet, row = self._sheet_for(len(text) * pitch, height, size)
        row = replace(row, pitch=pitch, count=len(text))
        kind, has_guides = chance.pick(_BOXED_RULINGS), chance.happens(0.12)
        stray = (
            chance.scale(0.01, 0.05) if writer.is_typed or has_guides else chance.scale(0.03, 0.13)
        )
        crosses_fill_boxes = chance.happens(0.4) and not writer.is_typed
        slant = writer.slant if isinstance(writer, Hand) else 0
        for place, character in enumerate(text):
            ink, drop, _ = writer.glyph("-" if character == texts.FILLING_DASH else character)
            scale = min(size / SIZE, 1.05 * pitch / ink.shape[1], 1.1 * height / len(ink))
            matrix = scale * np.array(((1, -slant), (0, 1)))
            if character == network.CROSS and crosses_fill_boxes:
                skeleton, corners = chance.choice(skeletons.CROSSES), (0.85 * pitch, 0.9 * height)
                ink, matrix = skeletons.drawn(skeleton, corners, size * 0.06, chance), np.eye(2)
            x = row.left + pitch * (place + 0.5 + chance.gauss(0, stray))
            y = row.middle + drop * scale + height * chance.gauss(0, stray)
            sheet.paste(sheet.ink, warped(ink, matrix), x, y, 1)
        rule(sheet, kind, row)
        if has_guides:
            self._guide_dots(sheet, row, size)
        if kind != "table" and chance.happens(0.15):  # the form's next field
            step = chance.choice((-1, 1)) * height * chance.uniform(1.1, 1.5)
            rule(sheet, kind, replace(row, top=row.top + step))
        return self._scene(sheet, row, size, writer, text if text.strip() else "")

    def _free_scene(self, writer: Writer, ink: Pixels, text: str) -> LineScene:
        chance, size = self.chance, self.chance.uniform(24, 36)
        scale = size / SIZE
        height = max(size * chance.scale(1.2, 2.6), 0.9 * scale * len(ink))
        length = scale * ink.shape[1]
        spare = size * (chance.uniform(0.1, 1.5) if chance.happens(0.9) else chance.uniform(2, 7))
        sheet, frame = self._sheet_for(length + spare, height, size)
        rise = max(0, height - 1.1 * size) * chance.uniform(-0.5, 0.5) * (len(ink) < 2 * SIZE)
        row = Row(
            frame.left + spare * chance.random(), frame.middle + rise - size / 2, length, size, 1
        )
        sheet.paste(sheet.ink, ink, row.left + length / 2, row.middle, scale)
        kind = chance.pick(_FREE_RULINGS)
        rule(
            sheet,
            kind,
            replace(frame, top=row.top, height=1.3 * size) if kind == "underline" else frame,
        )
        if chance.happens(0.12) and text:
            self._slips(sheet, row, size)
        return self._scene(sheet, row, size, writer, text, frame if kind == "frame" else row)

    def _sheet_for(self, length: float, height: float, size: float) -> tuple[Sheet, Row]:
        """Return a sheet, and a place on it for a field of this length and height."""
        chance = self.chance
        tilt = chance.happens(0.75) * chance.gauss(0, min(2.5, 8 * height / length))
        before, after = (size * chance.uniform(-0.05, 0.7) for _ in range(2))
        if chance.happens(0.2):  # room for a label
            before, after = chance.sample((before, after + size * chance.uniform(0.8, 3.5)), 2)
        above = size * chance.uniform(-0.08, 0.6) + abs(math.radians(tilt)) * length / 2
        sheet = Sheet(round(height + 2 * above), round(before + length + after) + 4, chance, tilt)
        return sheet, Row(before + 2, above, length, height, 1)

    def _scene(
        self,
        sheet: Sheet,
        row: Row,
        size: float,
        writer: Writer,
        text: str,
        field: Row | None = None,
    ) -> LineScene:
        """Add what lies around the writing in `row`, which is inside `field`, and photograph it."""
        chance, field, device = self.chance, field or row, self.chance.pick(self._devices)
        pen = self._typed_ink() if writer.is_typed else self._any_pen(size, device)
        if device in ("fax", "noisy") and stroke_width(sheet.ink) < 0.09 * size:
            sheet.ink = cv2.dilate(sheet.ink, np.ones((2, 2), np.uint8))  # or it would be illegible
        contents: tuple[str, ...] = (writer.script.family,) if text else (network.EMPTY,)
        if max(field.left, sheet.width - field.right) > 0.8 * size or chance.happens(0.1):
            self._label(sheet, field, size, writer, pen)
            contents = contents if text else _NOTHING
        if chance.happens(0.15):
            side = chance.choice((-1, 1))
            edge = field.middle + side * max(field.height / 2, 0.65 * size)
            clutter.caption(sheet, self._labels, chance.uniform(0, sheet.width), edge, side, size)
            contents = contents if text else _NOTHING
        if not text and chance.happens(0.3):
            self._print_across(sheet, row, size, writer.script)
            contents = (network.PRINT_ONLY,)
        if chance.happens(0.15):
            self._neighbouring_line(sheet, field, size, writer, pen, reaches_in=bool(text))
        if chance.happens(0.025 if text else 0.18):
            self._punch_hole(sheet, size)
        pixels = self._finished(sheet, pen, row, size, device, _CLUTTER).pixels
        if device == "phone" and pixels.max() < _MURKY and chance.happens(0.6):
            pixels = self._photographed_again(sheet, size)
        scale = len(pixels) / sheet.height
        ends = np.array([(x, row.middle) for x in (row.left, row.right)])
        (left, top), (right, bottom) = (sheet.seen(ends) * scale).tolist()
        slope = (bottom - top) / (right - left)
        band = Band((left + right) / 2, (top + bottom) / 2, right - left, size * scale, slope)
        return LineScene(pixels, writer.script, contents, text, band, writer.is_typed)

    def _photographed_again(self, sheet: Sheet, size: float) -> Pixels:
        """The separator's camera often has too little light to leave a number legible."""
        return capture(sheet, "phone", self.chance.uniform(18 / size, 1))

    def _file_scale(self, sheet: Sheet, size: float, weight: float, device: Device) -> float:
        """Coarse files are rarer here, since a digit must stay legible and not only visible."""
        draw_scale = super()._file_scale
        return max(
            draw_scale(sheet, size, weight, device) for _ in range(self.chance.randint(1, 5))
        )

    def _any_pen(self, size: float, device: Device) -> Pen:
        if device in ("phone", "scanner") and self.chance.happens(0.08):
            return Pen(dyes.absorbed(dyes.PENS, self.chance, self.chance.scale(0.14, 0.35)), None)
        return self._pen(size, device)

    def _typed_ink(self) -> Pen:
        colour = dyes.PRINT if self.chance.happens(0.3) else {(15, 15, 18): 1.0}
        return Pen(dyes.absorbed(colour, self.chance, self.chance.uniform(0.7, 1)), None)

    def _label(self, sheet: Sheet, field: Row, size: float, writer: Writer, pen: Pen) -> None:
        """Print words beside the field. Beside a typed number, they may be in the same face."""
        chance = self.chance
        script = writer.script if chance.happens(0.7) else LATIN
        face, scale = any_face(script, "print", chance), size / SIZE * chance.scale(0.35, 1)
        colour = dyes.absorbed(dyes.PRINT, chance, chance.uniform(0.55, 1))
        if isinstance(writer, Typist) and chance.happens(0.7):
            face, scale, colour = writer.face, size / SIZE, pen.absorbed
        if face is None or chance.happens(0.25 * (not writer.is_typed)):
            clutter.label_beside(
                sheet,
                self._labels,
                replace(field, left=field.left - 4, pitch=field.pitch + 8 / field.count),
                size,
            )
            return
        is_after = sheet.width - field.right > field.left
        faces_number = is_after == script.has_dot_zero
        ink, drop, _ = face.words(chance, chance.choice(("", ":", ":", ",")) * faces_number)
        offset = size * chance.uniform(0.35, 0.8) + scale * ink.shape[1] / 2
        x, layer = field.right + offset if is_after else field.left - offset, sheet.layer()
        y = field.middle + scale * drop + size * chance.gauss(0, 0.15) * (not writer.is_typed)
        sheet.paste(layer, ink, x, y, scale)
        sheet.soil(layer, colour)

    def _print_across(self, sheet: Sheet, row: Row, size: float, script: Script) -> None:
        chance, layer = self.chance, sheet.layer()
        face = any_face(script, "print", chance)
        ink = face.words(chance).ink if face else self._labels.any(chance)[0]
        sheet.paste(
            layer, ink, (row.left + row.right) / 2, row.middle, size / SIZE * chance.scale(0.4, 1)
        )
        sheet.soil(layer, dyes.absorbed(dyes.PRINT, chance, chance.uniform(0.3, 1)))

    def _neighbouring_line(
        self, sheet: Sheet, field: Row, size: float, writer: Writer, pen: Pen, reaches_in: bool
    ) -> None:
        """Write the line above or below, of which the picture's edge cuts most off."""
        chance, layer = self.chance, sheet.layer()
        is_number = chance.happens(0.5) or writer.is_typed
        ink = writer.line(texts.digits(8, chance)) if is_number else self._words(writer.script)
        side = chance.choice((-1, 1))
        at_edge = sheet.height / 2 + size * chance.uniform(0.1 if reaches_in else 0.25, 0.45)
        clear = abs(field.middle - sheet.height / 2) + size * chance.uniform(1.1, 1.4)
        y = sheet.height / 2 + side * max(at_edge, clear)
        sheet.paste(layer, ink, sheet.width * chance.uniform(0.2, 0.8), y, size / SIZE)
        sheet.soil(layer, pen.absorbed)

    def _slips(self, sheet: Sheet, row: Row, size: float) -> None:
        """Add what a pen leaves that is no character: an underline, or a slip off the line."""
        chance = self.chance
        if chance.happens(0.5):
            y = row.bottom + size * chance.uniform(0.1, 0.35)
            path: Floats = np.c_[
                np.linspace(row.left, row.right, 4), chance.arrays.normal(y, 1.5, 4)
            ]
        else:
            y = row.middle + size * chance.choice((-1, 1)) * chance.uniform(0.85, 1.2)
            path = chance.arrays.normal((chance.uniform(0, sheet.width), y), 0.1 * size, (2, 2))
        sheet.trace(sheet.ink, path[None], size * chance.uniform(0.03, 0.07))

    def _guide_dots(self, sheet: Sheet, row: Row, size: float) -> None:
        """Print a dotted figure eight in each box, for square digits to be drawn along."""
        chance = self.chance
        grid = [
            np.array([[int(n) / 9 - 0.5 for n in point] for point in stroke.split()])
            for stroke in skeletons.SEVEN_SEGMENTS.split("|")
        ]
        extent = size * np.array((chance.uniform(0.5, 0.7), 1))
        centres = [(row.left + row.pitch * (place + 0.5), row.middle) for place in range(row.count)]
        colour = dyes.absorbed(dyes.PRINT, chance, chance.scale(0.15, 0.6))
        dots = Stroke(chance.randint(1, 2), colour, size * chance.uniform(0.14, 0.26))
        draw(sheet, [path * extent + centre for centre in centres for path in grid], dots)

    def _punch_hole(self, sheet: Sheet, size: float) -> None:
        """Punch a hole where nothing is written. It shows a dark ground, or only its shadow."""
        chance, layer = self.chance, sheet.layer()
        radius = round(size * chance.scale(0.26, 0.75))
        x, y = chance.randrange(sheet.width), round(sheet.height * chance.gauss(0.5, 0.15))
        if not sheet.ink[:, max(0, x - radius - 3) : x + radius + 3].any():
            cv2.circle(layer, (x, y), radius, 255, -1, cv2.LINE_AA)
            if chance.happens(0.25):
                cv2.circle(layer, (x + 1, y + chance.randint(1, 2)), radius - 1, 0, -1, cv2.LINE_AA)
            sheet.soil(layer, np.full(3, chance.uniform(0.4, 0.98)))

    def _no_number(self, writer: Writer, ink: Pixels, contents: str) -> LineScene:
        scene = self._free_scene(writer, ink, texts.LETTER)
        scene.contents, scene.text = (contents,), None
        if contents == network.SEVERAL_LINES:  # Its band is as tall as all of them.
            tallest = scene.band.digit_height * len(ink) / SIZE
            scene.band = replace(scene.band, digit_height=0.65 * tallest)
        return scene

    def _words(self, script: Script) -> Pixels:
        """Return handwritten words, which may have a number among them."""
        chance, glyphs = self.chance, []
        face, words = any_face(LATIN, "hand", chance), self._handwriting.words
        for _ in range(chance.choice((1, 1, 2))):
            if face and not (words and script.has_dot_zero):
                glyphs.append(face.words(chance)._replace(bearing=0.25 * SIZE))
            else:
                word = chance.choice(words) if words else self._handwriting.scribble(chance)
                ink, scale = word.written(SIZE * word.size, SIZE * chance.scale(0.05, 0.1))
                glyphs.append(Glyph(warped(ink, scale * np.eye(2)), 0, 0.25 * SIZE))
        if chance.happens(0.25):
            number = self.writer(script).line(texts.digits(chance.randint(1, 6), chance))
            glyphs.insert(chance.choice((0, len(glyphs))), Glyph(number, 0, 0.25 * SIZE))
        return slanted(side_by_side(glyphs)[0], chance.gauss(0, 0.1))[:, : 12 * SIZE]

    def _lines(self, writer: Writer) -> Pixels:
        """Return two or three numbers, one under another."""
        chance = self.chance
        lines = [
            writer.line(texts.digits(chance.randint(2, 8), chance))
            for _ in range(chance.choice((2, 2, 3)))
        ]
        width, gap = max(line.shape[1] for line in lines), round(SIZE * chance.uniform(0, 0.3))
        return np.vstack([np.pad(line, ((gap, gap), (0, width - line.shape[1]))) for line in lines])

    def _single_cell(self, script: Script) -> LineScene:
        """Return a cell with any character or none, of which it is only known if it is written."""
        height = self.chance.randint(40, 64)
        cell = self.cell(height, round(height * self.chance.uniform(0.8, 1.5)))
        families = {script.family for script in SCRIPTS.values()}
        written = (*sorted(families), network.WORDS, network.MIRRORED, network.UPSIDE_DOWN)
        contents = written if cell.ink.any() else _NOTHING
        return LineScene(cell.pixels, script, contents, None, Band.covering(cell.pixels.shape))
