"""Digits in the IDX format, in which MNIST is published: a file of images and one of labels."""

import gzip
from pathlib import Path

import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.errors import DatasetError


def holds_idx(folder: Path) -> bool:
    return _file(folder, "train", "images-idx3").is_file()


def read_idx(folder: Path, part: str = "train") -> tuple[Pixels, list[str]]:
    """The images, as (count, height, width), and their labels. MNIST's other `part` is "t10k"."""
    try:
        images, labels = (
            gzip.decompress(_file(folder, part, kind).read_bytes())
            for kind in ("images-idx3", "labels-idx1")
        )
        shape = np.frombuffer(images, ">u4", 3, offset=4)
        return np.frombuffer(images, np.uint8, offset=16).reshape(shape), [*map(str, labels[8:])]
    except (OSError, EOFError, ValueError) as error:
        raise DatasetError(f"Cannot read the IDX files in {folder}: {error}") from error


def _file(folder: Path, part: str, kind: str) -> Path:
    return folder / f"{part}-{kind}-ubyte.gz"
