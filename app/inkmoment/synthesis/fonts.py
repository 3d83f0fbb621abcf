"""Text set in a font."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from inkmoment.arrays import Pixels
from inkmoment.errors import DatasetError
from inkmoment.ink.geometry import trimmed


def printed(text: str, font_file: str, folder: Path | None) -> Pixels:
    """The font is looked for in `folder`, and then among the system's."""
    local = folder / font_file if folder else None
    try:
        font = ImageFont.truetype(local if local and local.exists() else font_file, 72)
    except OSError as error:
        raise DatasetError(
            f"The font {font_file} is neither installed nor in INKMOMENT_DATASETS_DIR."
        ) from error
    canvas = Image.new("L", (120 * (len(text) + 1), 200))
    ImageDraw.Draw(canvas).text((40, 50), text, 255, font)
    return trimmed(np.asarray(canvas)).copy()
