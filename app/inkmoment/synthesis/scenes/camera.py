"""From a sheet to a file's pixels: paper, light, lens, sensor and compression."""

from typing import Literal, TypeAlias

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.synthesis.noise import gaussian, salt_and_pepper
from inkmoment.synthesis.scenes import dyes
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scenes.sheet import Sheet

# `exact` is a drawing program's: flat paper and no noise. `noisy` is far past any real scanner.
Device: TypeAlias = Literal["phone", "scanner", "exact", "fax", "noisy"]

DEVICES: dict[Device, float] = {"phone": 55, "scanner": 20, "exact": 12, "fax": 6, "noisy": 7}


def capture(sheet: Sheet, device: Device, scale: float) -> Pixels:
    """The sheet at `scale` times its own size, in grey or RGB."""
    chance = sheet.chance
    size = max(2, round(sheet.width * scale)), max(2, round(sheet.height * scale))
    image = cv2.merge(list(sheet.passed))
    # Programs that shrink without averaging turn fine strokes and dashed lines into beads.
    is_aliased = device == "phone" and chance.happens(0.35)
    if device == "phone":
        image = _defocused(image, chance, min(1.3, 1 / scale) if is_aliased else 1 / scale)
    image = cv2.resize(
        image, size, interpolation=cv2.INTER_LINEAR if is_aliased else cv2.INTER_AREA
    )
    if device in ("fax", "noisy"):
        return _degraded(_bytes(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) * 255), device, chance)
    is_white = device == "exact" and chance.happens(0.6)
    paper = 255 * (1 - (not is_white) * dyes.absorbed(dyes.PAPERS, chance, chance.uniform(0.5, 1)))
    if device == "phone":
        paper *= chance.uniform(0.55, 1.08) if chance.happens(0.8) else chance.scale(0.15, 0.6)
        image *= _light(image.shape[:2], chance)[..., None]
    elif device == "scanner":
        paper *= chance.uniform(0.88, 1.06)
        if chance.happens(0.25):
            image *= _light(image.shape[:2], chance)[..., None]
    image = cv2.transform(image, np.diag(paper))
    if device != "exact":
        image = _sensed(image, chance, float(paper.mean()))
    pixels = _bytes(image)
    if chance.happens(0.12 if device == "phone" else 0.4):
        pixels = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    if device != "exact" and chance.happens(0.85):
        pixels = _compressed(
            pixels, chance.randint(60, 96) if chance.happens(0.8) else chance.randint(10, 60)
        )
    return pixels


def _bytes(image: Floats) -> Pixels:
    return cv2.convertScaleAbs(np.maximum(image, 0))


def _defocused(image: Floats, chance: Chance, pixel: float) -> Floats:
    across = down = min(2.4, pixel * chance.scale(0.25, 1.1))
    if chance.happens(0.15):  # a shaking hand
        across, down = chance.sample((across, min(3.0, 2 * down)), 2)
    return cv2.GaussianBlur(image, (0, 0), sigmaX=across, sigmaY=down)


def _light(shape: tuple[int, ...], chance: Chance) -> Floats:
    side = max(shape)
    light = 1 + chance.scale(0.005, 0.1) * chance.clouds(shape, side * chance.uniform(0.4, 1.5))
    if chance.happens(0.3):  # a slope of light, or the edge of a shadow
        angle = chance.uniform(0, 2 * np.pi)
        rows, columns = (
            (np.arange(n, dtype=np.float32) - n * chance.random()) / side for n in shape
        )
        across = np.add.outer(rows * float(np.sin(angle)), columns * float(np.cos(angle)))
        light *= 1 - chance.uniform(0.1, 0.6) * (0.5 + across * chance.scale(0.8, 40)).clip(0, 1)
    if chance.happens(0.2):  # the round shadow of a hand, or a lens that darkens its corners
        y, x = ((np.arange(n, dtype=np.float32) / n - chance.gauss(0.5, 0.12)) ** 2 for n in shape)
        blob = np.exp(-np.add.outer(y, x) / chance.scale(0.04, 0.4))
        light *= 1 - chance.uniform(0.15, 0.6) * (blob if chance.happens(0.5) else 1 - blob)
    return light


def _sensed(image: Floats, chance: Chance, paper: float) -> Floats:
    shape = image.shape[:2]
    grain = chance.scale(0.003, 0.035) * (0.75 * paper + 40)
    noise = chance.arrays.standard_normal(shape, np.float32)
    if chance.happens(0.5):  # the paper's own fibres, or noise that the phone has smoothed
        noise = 0.5 * noise + 0.6 * chance.clouds(shape, chance.scale(1.3, 5))
    image += (grain * noise)[..., None]
    if chance.happens(0.3):
        image += cv2.merge([0.6 * grain * chance.clouds(shape, 2.5) for _ in range(3)])
    if chance.happens(0.35):  # Sharpening leaves a light halo round each stroke.
        amount = chance.uniform(0.3, 1.5)
        smooth = cv2.GaussianBlur(image, (0, 0), chance.uniform(0.7, 2))
        image = cv2.addWeighted(image, 1 + amount, smooth, -amount, 0)
    return image


def _degraded(grey: Pixels, device: Device, chance: Chance) -> Pixels:
    if device == "fax" or chance.happens(0.5):
        rough = grey + chance.uniform(0, 14) * chance.arrays.standard_normal(grey.shape, np.float32)
        grey = (rough > chance.uniform(150, 205)).astype(np.uint8) * 255
    if device == "fax":
        return salt_and_pepper(grey, chance.happens(0.3) * chance.scale(3e-4, 0.01), chance.arrays)
    if chance.happens(0.5):
        return salt_and_pepper(grey, chance.uniform(0.01, 0.09), chance.arrays)
    return gaussian(grey, chance.uniform(0.003, 0.08), chance.arrays)


def _compressed(pixels: Pixels, quality: int) -> Pixels:
    # OpenCV codes blue first, and JPEG treats the colours unequally.
    ordered = pixels[..., ::-1] if pixels.ndim == 3 else pixels
    coded = cv2.imencode(".jpg", ordered, [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
    mode = cv2.IMREAD_COLOR_RGB if pixels.ndim == 3 else cv2.IMREAD_GRAYSCALE
    return np.asarray(cv2.imdecode(coded, mode))
