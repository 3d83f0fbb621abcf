"""Text set in a font."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from inkmoment.arrays import Pixels
from inkmoment.errors import DatasetError
from inkmoment.ink.geometry import trimmed


def printed(text: str, font_file: str | None, folder: Path | None, size: int = 72) -> Pixels:
    """The font is looked for in `folder`, and then among the system's. None is Pillow's own."""
    font = _font(font_file, folder, size)
    canvas = Image.new("L", (int(font.getlength(text)) + 2 * size, 3 * size))
    ImageDraw.Draw(canvas).text((size, size // 2), text, 255, font)
    return trimmed(np.asarray(canvas)).copy()


@lru_cache(64)
def _font(
    file: str | None, folder: Path | None, size: int
) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    if file is None:
        return ImageFont.load_default(size)
    try:
        return ImageFont.truetype(
            folder / file if folder and (folder / file).exists() else file, size
        )
    except OSError as error:
        raise DatasetError(
            f"The font {file} is neither installed nor in INKMOMENT_DATASETS_DIR."
        ) from error
