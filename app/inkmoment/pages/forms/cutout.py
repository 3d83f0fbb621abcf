"""One field of an aligned form, straightened, beside the same part of the blank."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from inkmoment.arrays import Box, Floats, Pixels
from inkmoment.fields.boxes import Cell
from inkmoment.fields.line import Line, line_in
from inkmoment.ink.geometry import components
from inkmoment.ink.view import View
from inkmoment.pages.forms.aligning import Alignment
from inkmoment.pages.forms.template import FormField, Template
from inkmoment.pages.planar import corners_of, darkness, grey_of, sampled, scaling, warped

_HEIGHTS = {"digits": 64, "letters": 64, "text": 64, "checkbox": 40}  # of the box, in pixels
_MARGINS = {"digits": 0.25, "letters": 0.25, "text": 0.4, "checkbox": 0.6}  # of that height
_WIDEST = 3000
_AROUND = 8  # pixels
_PRINT = 16  # of 255: the darkness of the faintest
_SLIP = np.ones((5, 5), np.uint8)  # how far the copy's print may lie from the blank's
_ON_PRINT = 0.85  # of a mark. With so much of it on the blank's print, it is print.
_RULING = 0.45  # of the box's height: straight print that is longer is ruling
_SEEN = 0.25  # of the darkness of the copy's print: where there is less, the print is not seen


class _Care(NamedTuple):
    reach: int  # pixels by which a field may lie off its place
    widest: int  # pixels, of a mark
    shown: float  # the share of its print that must be seen


# By whether it is a checkbox, which may be filled in, and whose own frame must not pass for a tick.
_CARE = {False: _Care(12, 15, 0.5), True: _Care(20, 59, 0.8)}


@dataclass
class Cutout:
    """`box` is the field's in `pixels`, and `places` say where each of those is in the photograph.
    `printed` is the darkness of the blank there."""

    pixels: Pixels
    printed: Pixels
    box: Box
    places: Floats
    is_in_view: bool

    def on_photograph(self, box: Box) -> Floats:
        """The corners."""
        x, y = corners_of(box).astype(int).clip(0, np.array(self.places.shape[1::-1]) - 1).T
        return np.asarray(self.places[y, x])


def cut_out(pixels: Pixels, template: Template, alignment: Alignment, field: FormField) -> Cutout:
    x, y, wide, tall = field.box
    zoom = min(_HEIGHTS[field.kind] / tall, _WIDEST / wide)
    margin = _MARGINS[field.kind] * _HEIGHTS[field.kind]
    width, height = (8 * round((zoom * side + 2 * margin) / 8) for side in (wide, tall))
    left, top = (width - zoom * wide) / 2, (height - zoom * tall) / 2
    frame = scaling(1 / zoom, None, x - left / zoom, y - top / zoom)
    places = alignment.places(template.blank.to_grey @ frame, height, width)
    stored = scaling(
        template.grey.shape[1] / template.size[0], len(template.grey) / template.size[1]
    )
    printed = darkness(warped(template.grey, stored @ frame, height, width), 15)
    box = round(left), round(top), max(1, round(zoom * wide)), max(1, round(zoom * tall))
    places = _onto_its_print(pixels, places, printed, care := _CARE[field.kind == "checkbox"])
    cutout = Cutout(sampled(pixels, places), printed, box, places, True)
    corners, slack = cutout.on_photograph(box), 0.01 * len(pixels)
    is_inside = (corners > -slack).all() and (corners < np.add(pixels.shape[1::-1], slack)).all()
    cutout.is_in_view = bool(is_inside) and _shows_its_print(cutout, care)
    return cutout


def _onto_its_print(pixels: Pixels, places: Floats, printed: Pixels, care: _Care) -> Floats:
    """Between landmarks the paper may still bend, so each stretch is slid onto its own ruling."""
    height, width = printed.shape
    dark = cv2.GaussianBlur(darkness(grey_of(sampled(pixels, places)), care.widest), (0, 0), 1)
    dark = np.minimum(dark / np.float32(max(20, 0.8 * np.percentile(dark, 98))), 1)
    padded, wanted = np.pad(dark, care.reach), printed * (printed > _PRINT) / np.float32(255)
    offsets = np.arange(-care.reach, care.reach + 1, dtype=np.float32) ** 2
    farness = 0.25 * np.add.outer(offsets, offsets) / care.reach**2
    edges = np.linspace(0, width, max(1, round(width / height)) + 1).astype(int).tolist()
    middles, slips = [], []
    for left, right in pairwise(edges):
        if (mass := (part := wanted[:, left:right]).sum()) > 10:
            covered = cv2.matchTemplate(
                padded[:, left : right + 2 * care.reach], part, cv2.TM_CCORR
            )
            best = cv2.minMaxLoc(covered / mass - farness)[3]
            if covered[best[::-1]] > 0.5 * mass:
                middles.append((left + right) / 2)
                slips.append(np.subtract(best, care.reach))
    if not slips:
        return places
    across, down = (np.interp(np.arange(width), middles, own) for own in np.transpose(slips))
    rightward, downward = (np.diff(places, axis=axis).mean(axis=(0, 1)) for axis in (1, 0))
    return np.asarray(places + np.outer(across, rightward) + np.outer(down, downward), np.float32)


def _shows_its_print(cutout: Cutout, care: _Care) -> bool:
    """Is there a mark nearly wherever the blank has strong print, in every part of the field?"""
    dark = cv2.dilate(darkness(grey_of(cutout.pixels), care.widest), _SLIP)
    strong = cutout.printed > max(100, cutout.printed.max() / 2)
    if strong.sum() < 30:
        return True
    level = max(10.0, _SEEN * float(np.percentile(dark[strong], 80)))
    parts = max(1, round(dark.shape[1] / len(dark)))
    return all(
        wanted.sum() < 30 or (own[wanted] > level).mean() > care.shown
        for own, wanted in zip(*(np.array_split(a, parts, 1) for a in (dark, strong)), strict=True)
    )


def inside_of(cutout: Cutout) -> View:
    """Return the field's box and a little around it, without the blank's lettering."""
    pixels = _without_lettering(cutout, (cutout.printed > _PRINT).view(np.uint8))
    x, y, width, height = cutout.box
    left, top = max(0, x - _AROUND), max(0, y - _AROUND)
    inside = pixels[top : y + height + _AROUND, left : x + width + _AROUND]
    return View(np.ascontiguousarray(inside), (left, top, inside.shape[1], len(inside)))


def writing_in(cutout: Cutout, cells: int | None) -> Line | None:
    """What the field holds that the blank does not."""
    is_print = (cutout.printed > _PRINT).view(np.uint8)
    line = line_in(_without_lettering(cutout, is_print), 1)
    if line is None:
        return None
    x, y, width, height = cutout.box
    numbers, stats = components(line.mask)
    on_print = np.bincount(numbers[cv2.dilate(is_print, _SLIP) > 0], minlength=len(stats))
    middles = stats[:, :2] + stats[:, 2:4] / 2
    room = np.array((width, height)) / 2 + (0.1 if cells else 0.25) * height
    is_kept = (np.abs(middles - (x + width / 2, y + height / 2)) < room).all(axis=1)
    is_kept &= on_print < _ON_PRINT * stats[:, cv2.CC_STAT_AREA]
    is_kept[0] = False
    if not is_kept.any():
        return None
    line.mask = is_kept[numbers].view(np.uint8)
    line.ink = line.ink * cv2.dilate(line.mask, np.ones((3, 3), np.uint8))
    edges = np.linspace(x, x + width, (cells or 0) + 1).tolist()
    if cells:
        line.cells = [Cell(left, right, y, y + height) for left, right in pairwise(edges)]
    return line


def _without_lettering(cutout: Cutout, is_print: Pixels) -> Pixels:
    """Hints and labels are printed in some boxes. They are lightened by as much as they darken the
    paper, which leaves a pen's stroke across them. Ruling is left to the separator."""
    length = round(_RULING * cutout.box[3])
    ruling = np.maximum(
        *(
            cv2.morphologyEx(is_print, cv2.MORPH_OPEN, np.ones(shape, np.uint8))
            for shape in ((1, length), (2 * length, 1))
        )
    )
    x, y, width, height = cutout.box
    lettering = np.zeros_like(is_print)
    inside = slice(y + 4, y + height - 4), slice(x + 4, x + width - 4)
    lettering[inside] = (cutout.printed * (cv2.dilate(ruling, _SLIP) == 0))[inside]
    core = lettering > max(2 * _PRINT, lettering.max() / 2)
    if core.sum() < 20:
        return cutout.pixels
    pixels = cutout.pixels
    paper = cv2.morphologyEx(pixels, cv2.MORPH_CLOSE, np.ones((15, 15), np.uint8))
    taken = np.percentile((paper - pixels)[core], 75, axis=0)
    cover = cv2.blur(cv2.dilate(core.view(np.uint8) * 255, _SLIP), (3, 3)) / 255
    lightened = pixels + (cover[..., None] if pixels.ndim == 3 else cover) * taken
    return np.asarray(np.minimum(lightened, paper), np.uint8)
