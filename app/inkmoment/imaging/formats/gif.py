"""GIF: the first frame."""

from dataclasses import replace

from inkmoment.imaging.formats.pillow import file_raster
from inkmoment.imaging.raster import Raster


def gif_raster(data: bytes) -> Raster:
    raster = file_raster(data, "GIF")
    aspect = data[12]  # a pixel's width over its height is (this + 15) / 64; 0 is square
    return replace(
        raster,
        channels=4,  # The palette and its clear entry are not settled before the frame is loaded.
        held=2 * raster.held,  # with the background that the next frame would be drawn on
        resolution=(64, aspect + 15) if aspect else (1, 1),
    )
