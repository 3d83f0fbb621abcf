"""A close-up of a letter's dots, which are what most letter errors are about."""

from typing import Annotated

import cv2
import numpy as np
from pydantic import Field

from inkmoment.arrays import Floats
from inkmoment.features.base import Extractor
from inkmoment.features.directional import DirectionalMoments
from inkmoment.ink.parts import INKED

_SIDE = 20
_LEAST_WINDOW = 0.4  # of the glyph: a lone dot is not blown up to look like three


class DotMoments(Extractor):
    """Directional moments of all but the largest component, centred on their own and enlarged."""

    def __init__(self, order: Annotated[int, Field(ge=0, le=12)] = 6) -> None:
        self.order = order

    def _names(self) -> list[str]:
        return [
            name.replace("directional", "dots") for name in DirectionalMoments(self.order).names()
        ]

    def _extract(self, glyphs: Floats) -> Floats:
        close_ups = np.zeros((len(glyphs), _SIDE, _SIDE), np.float32)
        masks = (glyphs > INKED).view(np.uint8)
        for glyph, mask, close_up in zip(glyphs, masks, close_ups, strict=True):
            count, numbers = cv2.connectedComponents(mask, ltype=cv2.CV_16U)
            if count > 2:
                mask[numbers == 1 + np.bincount(numbers.ravel())[1:].argmax()] = 0
                x, y, width, height = cv2.boundingRect(mask)
                step = max(1.25 * max(width, height), _LEAST_WINDOW * len(glyph)) / _SIDE
                shift = step * (_SIDE - 1)
                to_glyph = np.array(
                    (
                        (step, 0, x + (width - 1 - shift) / 2),
                        (0, step, y + (height - 1 - shift) / 2),
                    )
                )
                cv2.warpAffine(
                    glyph * mask,
                    to_glyph,
                    (_SIDE, _SIDE),
                    close_up,
                    cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
                )
        return DirectionalMoments(self.order).transform(close_ups)
