"""What a PDF page draws, found without decoding any picture."""

import ctypes
import math
import re
import struct
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pypdfium2 as pdfium

from inkmoment.imaging.formats.jpeg2000 import SAMPLE_BYTES, read_codestream
from inkmoment.imaging.formats.jpeg_markers import read_frame
from inkmoment.imaging.page import Limits

_raw = pdfium.raw
_DEEPEST = 64  # forms within forms, as in PDFium's own parser
_SMALL_PICTURE = 2**20  # pixels: for one this small, the worst case will do as its memory
_WORST_BYTES = 28  # a pixel: four channels of JPEG 2000
_BILEVEL = ("CCITTFaxDecode", "CCF", "JBIG2Decode")
_MASK_BYTES = 2  # a pixel
_MASK = re.compile(rb"/S?Mask\s+(\d+)\s+\d+\s+R")
_OBJECT = re.compile(rb"(?<!\d)(\d{1,9})\s+\d{1,5}\s+obj\b")
_IMAGE = re.compile(rb"/Subtype\s*/Image\b")
_SIZE = [re.compile(rb"/%s\s+(\d{1,9})\b(?!\s+\d+\s+R)" % key) for key in (b"Width", b"Height")]
_DICTIONARY = 2048  # bytes, the most that a picture's dictionary is searched on either side


@dataclass(frozen=True)
class Picture:
    area: float  # in square points
    scale: float  # pixels a point, of its mask if that is finer
    kept_bytes: float  # while the page is open
    working_bytes: float  # more, while it is decoded
    halves: bool = False  # PDFium decodes it at half its size where that is enough


@dataclass
class Contents:
    pictures: list[Picture] = field(default_factory=list)
    has_drawing: bool = False  # paths, visible text or annotations
    depth: int = 0  # of forms within forms

    def decoding_bytes(self, scale: float) -> int:
        """For the pictures, when the page is drawn at `scale`."""
        kept = working = 0.0
        for picture in self.pictures:
            share = 0.3 if picture.halves and 2 * scale <= picture.scale * (1 + 1e-6) else 1
            kept += share * picture.kept_bytes
            working = max(working, share * picture.working_bytes)
        return round(kept + working)


class Survey:
    """Looks at the pages of one document."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        self._data, self._limits = data, limits
        self._costs: dict[tuple[int, int, int], tuple[float, float, bool]] = {}

    def contents(self, page: Any) -> Contents:
        contents = Contents(has_drawing=_raw.FPDFPage_GetAnnotCount(page) > 0)
        seen: set[tuple[int, int, int]] = set()
        for index in range(_raw.FPDFPage_CountObjects(page)):
            self._add(_raw.FPDFPage_GetObject(page, index), 1, 0, contents, seen)
        for index in range(_raw.FPDFPage_GetAnnotCount(page)):
            self._add_annotation(page, index, contents, seen)
        return contents

    def _add_annotation(
        self, page: Any, index: int, contents: Contents, seen: set[tuple[int, int, int]]
    ) -> None:
        """Its pictures count for memory and limits, but have no area, and so set no scale."""
        if annotation := _raw.FPDFPage_GetAnnot(page, index):
            try:
                for number in range(_raw.FPDFAnnot_GetObjectCount(annotation)):
                    self._add(_raw.FPDFAnnot_GetObject(annotation, number), 0, 1, contents, seen)
            finally:
                _raw.FPDFPage_CloseAnnot(annotation)

    def _add(
        self,
        item: Any,
        zoom: float,
        depth: int,
        contents: Contents,
        seen: set[tuple[int, int, int]],
    ) -> None:
        """`zoom` is the factor by which the forms around the item scale its area."""
        kind = _raw.FPDFPageObj_GetType(item)
        if kind == _raw.FPDF_PAGEOBJ_IMAGE:
            self._add_picture(item, zoom * _area(item), contents, seen)
        elif kind == _raw.FPDF_PAGEOBJ_FORM and depth < _DEEPEST:
            contents.depth = max(contents.depth, depth + 1)
            zoom *= _area(item)
            for index in range(_raw.FPDFFormObj_CountObjects(item)):
                self._add(_raw.FPDFFormObj_GetObject(item, index), zoom, depth + 1, contents, seen)
        elif not contents.has_drawing:
            # A scan's recognised text is there to be searched, and is not drawn.
            contents.has_drawing = (
                kind != _raw.FPDF_PAGEOBJ_TEXT
                or _raw.FPDFTextObj_GetTextRenderMode(item) != _raw.FPDF_TEXTRENDERMODE_INVISIBLE
            )

    def _add_picture(
        self, item: Any, area: float, contents: Contents, seen: set[tuple[int, int, int]]
    ) -> None:
        across, down = ctypes.c_uint(), ctypes.c_uint()
        _raw.FPDFImageObj_GetImagePixelSize(item, across, down)
        width, height = across.value, down.value
        mask = self._masks.get((width, height), (0, 0))
        self._limits.check_pixels(width, height)
        self._limits.check_pixels(*mask)
        if not (pixels := width * height):
            return
        # Pictures that agree in size and length are taken for one, drawn twice and decoded once.
        key = width, height, _raw.FPDFImageObj_GetImageDataRaw(item, None, 0)
        if key not in self._costs:
            self._costs[key] = _cost(item, pixels, key[2])
        kept, working, halves = self._costs[key]
        kept = 0 if key in seen else kept + _MASK_BYTES * math.prod(mask)
        seen.add(key)
        scale = math.sqrt(max(pixels, math.prod(mask)) / area) if area > 0 else 0
        contents.pictures.append(Picture(area, scale, kept, working, halves and not any(mask)))

    @cached_property
    def _masks(self) -> dict[tuple[int, int], tuple[int, int]]:
        """For the size of each picture that has a mask, the size of the mask.

        A layered scan often keeps its writing in the fine mask of a coarse picture, and PDFium
        does not tell of masks. But a stream's dictionary is never compressed or encrypted.
        """
        if not _MASK.search(self._data):
            return {}
        sizes, masked = {}, []
        for match in _IMAGE.finditer(self._data):
            before = self._data[max(0, match.start() - _DICTIONARY) : match.start()]
            after = self._data[match.start() : match.start() + _DICTIONARY].partition(b"stream")[0]
            start = max(0, before.rfind(b"obj") - 24)  # which is room for the object's number
            if not (header := _OBJECT.search(before, start)):
                continue
            entries = before[header.end() :] + after
            width, height = (pattern.search(entries) for pattern in _SIZE)
            if width and height:
                sizes[int(header[1])] = size = int(width[1]), int(height[1])
                masked += [(size, int(number[:10])) for number in _MASK.findall(entries)]
        found = [(size, sizes[number]) for size, number in masked if number in sizes]
        return dict(sorted(found, key=lambda pair: math.prod(pair[1])))


def _area(item: Any) -> float:
    """The factor by which the item's matrix scales areas. A picture is a unit square."""
    matrix = _raw.FS_MATRIX()
    _raw.FPDFPageObj_GetMatrix(item, matrix)
    return float(abs(matrix.a * matrix.d - matrix.b * matrix.c))


def _cost(item: Any, pixels: int, length: int) -> tuple[float, float, bool]:
    """A picture's kept and working bytes, and whether it can be decoded at half its size."""
    name = ctypes.create_string_buffer(32)
    last = _raw.FPDFImageObj_GetImageFilterCount(item) - 1
    _raw.FPDFImageObj_GetImageFilter(item, last, name, len(name))
    coding = name.value.decode("latin-1")
    if coding in _BILEVEL:
        return pixels / 4, pixels / 4, False
    if coding not in ("DCTDecode", "DCT", "JPXDecode"):
        return 4 * pixels, 0, False
    if pixels > _SMALL_PICTURE and last == 0:
        buffer = ctypes.create_string_buffer(length)
        _raw.FPDFImageObj_GetImageDataRaw(item, buffer, length)
        with suppress(ValueError, LookupError, ArithmeticError, struct.error):
            if coding != "JPXDecode":
                frame = read_frame(buffer.raw)
                return min(frame.channels, 3) * pixels, frame.buffer_bytes, False
            stream = read_codestream(buffer.raw)
            samples = stream.width * stream.height * stream.channels
            return samples, samples * (SAMPLE_BYTES + 1), stream.levels > 0
    return 4 * pixels, _WORST_BYTES * pixels if coding == "JPXDecode" else 8 * pixels, False
