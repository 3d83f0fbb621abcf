"""The Netpbm formats. Pillow narrows their deep colour, and rescales samples one by one."""

import re
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inkmoment.imaging.formats.pillow import file_raster
from inkmoment.imaging.raster import Raster
from inkmoment.imaging.refusals import unsupported
from inkmoment.imaging.strips import LazySamples, Samples

_GAP = rb"(?:\s|#[^\r\n]*+)++"
_HEADER = re.compile(rb"P.%s(\d+)%s(\d+)%s([-+.\deE]+)(?:#[^\r\n]*+)?\s" % (_GAP, _GAP, _GAP))
_COMMENT = re.compile(rb"#[^\r\n]*")
_PLAIN_COPIES = 5  # of the text: without its comments, and as a growing array of numbers


def pnm_raster(data: bytes) -> Raster:
    kind = data[1:2]
    if kind in b"14":
        raster = file_raster(data, "PPM")
        return Raster(raster.width, raster.height, 1, raster.decode, raster.held, 4 * len(data))
    if kind == b"7":
        start = data.index(b"\nENDHDR\n") + 8
        fields = dict(re.findall(rb"\n *([A-Z]+) +(\d+)", data[:start]))
        width, height, channels, white = (
            int(fields[name]) for name in (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL")
        )
        if not 1 <= channels <= 4 or b"TUPLTYPE CMYK" in data[:start]:
            raise unsupported("PAM", f"{channels} channels that are not grey or RGB")
    elif header := _HEADER.match(data):
        start, width, height = header.end(), int(header[1]), int(header[2])
        channels = 3 if kind in b"36F" else 1
        if kind in b"fF":
            dtype = "<f4" if float(header[3]) < 0 else ">f4"
            floats = partial(_stored, data, start, (height, width, channels), dtype)
            return Raster(width, height, channels, lambda _: floats()[::-1], held=0)
        white = int(header[3])
    else:
        raise ValueError("its header is incomplete")
    if not 0 < white < 2**16:
        raise ValueError(f"its white is {white}")
    is_plain = kind in b"23"
    decode = partial(_decode, data, start, (height, width, channels), white, is_plain)
    return Raster(width, height, channels, decode, held=is_plain * _PLAIN_COPIES * len(data))


def _stored(data: bytes, start: int, shape: tuple[int, int, int], dtype: str) -> NDArray[Any]:
    count = shape[0] * shape[1] * shape[2]
    if start + count * np.dtype(dtype).itemsize > len(data):
        raise ValueError("its pixels end early")
    return np.frombuffer(data, dtype, count, start).reshape(shape)


def _decode(
    data: bytes, start: int, shape: tuple[int, int, int], white: int, is_plain: bool, _: int
) -> Samples:
    if is_plain:
        text = _COMMENT.sub(b" ", data[start:]).partition(b"P")[0]  # up to any next picture
        samples = _stored(np.fromstring(text, np.uint16, sep=" ").tobytes(), 0, shape, "=u2")
    else:
        samples = _stored(data, start, shape, "u1" if white < 256 else ">u2")
    dtype = np.uint8 if white < 256 else np.uint16
    full = np.iinfo(dtype).max
    levels = np.rint(np.minimum(np.arange(2**16 if is_plain else full + 1) / white, 1) * full)
    levels = levels.astype(dtype)
    return LazySamples(shape[:2], lambda top, bottom: levels[samples[top:bottom]])
