"""The small CNN to compare with, in ONNX Runtime on one thread. `train_cnn.py` trains it."""

from pathlib import Path

import cv2
import numpy as np

WEIGHTS = Path(__file__).with_name("cnn.onnx")
_BATCH = 64


def fitted(png: bytes) -> np.ndarray:
    """Cropped to the ink and fitted to 32 x 32, as cheaply as OpenCV can."""
    grey = cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_GRAYSCALE)
    ink = 255 - grey if grey.item(0) > 127 else grey
    x, y, width, height = cv2.boundingRect(ink)
    scale = 28 / max(width, height, 1)
    wide, tall = max(1, round(width * scale)), max(1, round(height * scale))
    glyph = np.zeros((32, 32), np.uint8)
    if width:
        top, left = (32 - tall) // 2, (32 - wide) // 2
        glyph[top : top + tall, left : left + wide] = cv2.resize(
            ink[y : y + height, x : x + width], (wide, tall), interpolation=cv2.INTER_AREA
        )
    return glyph


class SmallCNN:
    def __init__(self) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(
            WEIGHTS, options, providers=["CPUExecutionProvider"]
        )

    def read(self, pngs: list[bytes]) -> list[str]:
        labels = []
        for start in range(0, len(pngs), _BATCH):
            batch = (
                np.array([fitted(png) for png in pngs[start : start + _BATCH]], np.float32)[:, None]
                / 255
            )
            labels += [
                chr(0x06F0 + n)
                for n in self._session.run(None, {"glyphs": batch})[0].argmax(axis=1)
            ]
        return labels
