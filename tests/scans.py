"""The ways that people really save a scan. Each takes a clean dark-on-white grey array."""

import io
import struct
import zlib

import cv2
import numpy as np
import pillow_heif
import tifffile
from PIL import Image

# The pixels to store under each EXIF orientation, so that a viewer shows them upright.
STORED = {
    1: lambda a: a,
    2: np.fliplr,
    3: lambda a: np.rot90(a, 2),
    4: np.flipud,
    5: lambda a: a.swapaxes(0, 1),
    6: np.rot90,
    7: lambda a: np.rot90(a, 2).swapaxes(0, 1),
    8: lambda a: np.rot90(a, 3),
}


def save(pixels, format="PNG", mode=None, **options):
    image = (
        pixels if isinstance(pixels, Image.Image) else Image.fromarray(np.ascontiguousarray(pixels))
    )
    buffer = io.BytesIO()
    (image.convert(mode) if mode else image).save(buffer, format, **options)
    return buffer.getvalue()


def pages(greys, format):
    first, *rest = map(Image.fromarray, greys)
    return save(first, format, save_all=True, append_images=rest)


def tiff(samples, **options):
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, samples, **options)
    return buffer.getvalue()


def heic(grey, orientation=1):
    buffer = io.BytesIO()
    image = Image.fromarray(np.ascontiguousarray(STORED[orientation](grey))).convert("RGB")
    pillow_heif.from_pillow(image).save(buffer, quality=90, exif=exif(orientation).tobytes())
    return buffer.getvalue()


def exif(orientation):
    tags = Image.Exif()
    tags[274] = orientation
    return tags


def oriented(grey, orientation, format):
    return save(STORED[orientation](grey), format, exif=exif(orientation))


def png_header(width, height):
    """A PNG that claims this size, and holds next to nothing."""
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0),
        b"IDAT" + zlib.compress(b"\0"),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks
    )


def scaled(grey, factor):
    return cv2.resize(
        grey,
        None,
        fx=factor,
        fy=factor,
        interpolation=cv2.INTER_CUBIC if factor > 1 else cv2.INTER_AREA,
    )


def tinted(grey, pen, paper):
    share = grey[..., None] / 255
    return (np.array(paper) * share + np.array(pen) * (1 - share)).astype(np.uint8)


def transparent(grey, level, channels=3):
    return np.dstack([np.full_like(grey, level)] * channels + [255 - grey])


def palette(grey, level):
    image = Image.fromarray((grey < 128).astype(np.uint8), "P")
    image.putpalette([level] * 6)
    return save(image, transparency=0)


def padded(grey, margin):
    return np.pad(grey, margin, constant_values=255)


def cropped(grey):
    x, y, width, height = cv2.boundingRect((grey < 128).astype(np.uint8))
    return grey[y : y + height, x : x + width] if width else grey


def on_page(grey, height, width):
    page = np.full((height, width), 255, np.uint8)
    page[height // 3 :, width * 2 // 3 :][: grey.shape[0], : grey.shape[1]] = grey
    return page


def boxed(grey, pen=2, inset=0, sides="tblr", tone=0):
    page = grey.copy()
    for side, turns in zip("trbl", range(4), strict=True):
        if side in sides:
            np.rot90(page, turns)[inset : inset + pen] = tone
    return page


def grainy(pixels, deviation):
    noise = np.random.default_rng(int(pixels.sum())).normal(0, deviation, pixels.shape)
    return (pixels + noise).clip(0, 255).astype(np.uint8)


def lit(pixels, light):
    """`light` is a function of x and y, each from 0 to 1."""
    y, x = (
        np.mgrid[: pixels.shape[0], : pixels.shape[1]] / np.array(pixels.shape[:2])[:, None, None]
    )
    return (pixels * (light(x, y) if pixels.ndim == 2 else light(x, y)[..., None])).astype(np.uint8)


def tilted(grey, degrees):
    return np.array(Image.fromarray(grey).rotate(degrees, Image.Resampling.BILINEAR, fillcolor=255))


def deep(grey, low, span):
    return (low + grey.astype(float) * span / 255).astype(np.uint16)


def photo(grey):
    cell = tilted(boxed(padded(scaled(grey, 2), 44), 3, 7, tone=30), 2)
    return save(
        grainy(lit(tinted(cell, (50, 35, 70), (130, 100, 75)), lambda x, y: 1 - 0.35 * x * y), 2.5),
        "JPEG",
        quality=70,
    )


FILES = {
    **{
        name: lambda g, name=name: save(g, name)
        for name in ("BMP", "GIF", "WEBP", "PPM", "JPEG2000", "AVIF", "PDF")
    },
    "heic": lambda g: heic(scaled(g, 2)),
    "heic turned": lambda g: heic(scaled(g, 2), 6),
    "black on transparent": lambda g: save(transparent(g, 0)),
    "white on transparent": lambda g: save(transparent(g, 255)),
    "white on transparent, grey and alpha": lambda g: save(transparent(g, 255, 1)),
    "white on transparent, premultiplied": lambda g: save(np.dstack([255 - g] * 4)),
    "black on transparent, palette": lambda g: palette(g, 0),
    "white on transparent, palette": lambda g: palette(g, 255),
    "transparent by colour key": lambda g: save(
        np.where(g < 128, 0, 1).astype(np.uint8), transparency=1
    ),
    "black on transparent, 16 bits": lambda g: cv2.imencode(
        ".png", transparent(g, 0).astype(np.uint16) * 257
    )[1].tobytes(),
    "white on transparent, webp": lambda g: save(transparent(g, 255), "WEBP"),
    "black on transparent, tiff": lambda g: save(transparent(g, 0, 1), "TIFF"),
    "paper with a transparent margin": lambda g: save(
        np.pad(np.dstack([g, np.full_like(g, 255)]), ((9, 9), (9, 9), (0, 0)))
    ),
    "opaque rgba": lambda g: save(g, mode="RGBA"),
    "light on dark": lambda g: save(255 - g),
    "chalk": lambda g: save(grainy(tinted(g, (225, 225, 210), (30, 65, 45)), 4), "JPEG"),
    "mask of ones": lambda g: save((g < 128).astype(np.uint8)),
    "mask of zeros": lambda g: save((g >= 128).astype(np.uint8)),
    "12 bits in 16": lambda g: save(deep(g, 0, 4095)),
    "narrow 16 bits": lambda g: save(deep(g, 30000, 200), "TIFF"),
    "narrow 16-bit pgm": lambda g: save(deep(g, 10, 200), "PPM"),
    "narrow 16-bit colour png": lambda g: cv2.imencode(".png", np.dstack([deep(g, 10, 200)] * 3))[
        1
    ].tobytes(),
    "narrow 16-bit colour ppm": lambda g: cv2.imencode(".ppm", np.dstack([deep(g, 10, 200)] * 3))[
        1
    ].tobytes(),
    "narrow 16-bit colour tiff": lambda g: tiff(
        np.dstack([deep(g, 10, 200)] * 3), photometric="rgb"
    ),
    "big-endian tiff": lambda g: tiff(deep(g, 0, 1000), byteorder=">"),
    "bigtiff": lambda g: tiff(g, bigtiff=True),
    "float": lambda g: save(g.astype(np.float32) / 25500, "TIFF"),
    "double": lambda g: tiff(g / 255),
    "float colour": lambda g: tiff(np.dstack([g.astype(np.float32) / 255] * 3), photometric="rgb"),
    "1 bit": lambda g: save(g > 127),
    "group 4": lambda g: save(g > 127, "TIFF", compression="group4"),
    "fax": lambda g: save(
        np.repeat(g, 2, axis=1) > 127, "TIFF", compression="group3", dpi=(204, 98)
    ),
    "cmyk jpeg": lambda g: save(g, "JPEG", "CMYK"),
    "cmyk tiff": lambda g: save(g, "TIFF", "CMYK"),
}
SCENES = {
    "blue on yellow": lambda g: save(tinted(g, (30, 50, 170), (245, 225, 120))),
    "red on green": lambda g: save(tinted(g, (230, 60, 60), (60, 150, 60))),
    "yellow on white": lambda g: save(tinted(g, (250, 225, 40), (255, 255, 255))),
    "faint pencil": lambda g: save(grainy(tinted(g, (200,), (232,))[..., 0], 3)),
    "dim": lambda g: save(grainy(tinted(g, (14,), (46,))[..., 0], 2)),
    "shadow": lambda g: save(lit(tinted(g, (70,), (240,))[..., 0], lambda x, y: 1 - 0.65 * x)),
    "shadow on pencil": lambda g: save(
        grainy(
            lit(
                tinted(padded(scaled(g, 3), 40), (170,), (240,))[..., 0],
                lambda x, y: 1 - 0.3 * x - 0.3 * y,
            ),
            2,
        )
    ),
    "hard shadow": lambda g: save(
        lit(
            padded(scaled(g, 2), 30), lambda x, y: 1 - 0.5 * np.clip((x + 0.4 * y - 0.7) * 25, 0, 1)
        )
    ),
    "shadow of a hand": lambda g: save(
        lit(
            padded(scaled(g, 2), 60),
            lambda x, y: 1 - 0.5 * np.exp(-((x - 0.4) ** 2 + (y - 0.6) ** 2) / 0.06),
        )
    ),
    "vignette": lambda g: save(
        lit(padded(g, 20), lambda x, y: 1 - (x - 0.5) ** 2 - (y - 0.5) ** 2)
    ),
    "heavy jpeg": lambda g: save(g, "JPEG", quality=12),
    "tight crop": lambda g: save(cropped(g)),
    "tight crop, light on dark": lambda g: save(255 - cropped(scaled(g, 2))),
    "tight crop, jpeg": lambda g: save(
        tinted(cropped(scaled(g, 3)), (40, 40, 90), (220, 215, 200)), "JPEG"
    ),
    "large page": lambda g: save(on_page(g, 1600, 1200)),
    "large photo": lambda g: save(
        lit(on_page(scaled(g, 2), 1500, 2000), lambda x, y: 0.8 - 0.3 * x), "JPEG"
    ),
    "small": lambda g: save(scaled(g, 0.6)),
    "huge": lambda g: save(scaled(g, 20), "JPEG"),
    "box at the edge": lambda g: save(boxed(g)),
    "box near the edge": lambda g: save(boxed(padded(g, 12), 2, 3)),
    "box, light on dark": lambda g: save(255 - boxed(padded(g, 8), 1)),
    "thick box": lambda g: save(boxed(padded(scaled(g, 3), 20), 6)),
    "two box lines": lambda g: save(boxed(padded(g, 8), 2, 1, "bl")),
    "one box line": lambda g: save(boxed(padded(g, 4), 1, 1, "r")),
    "box on a page": lambda g: save(padded(boxed(padded(g, 12)), 70)),
    "pencil in a black box": lambda g: save(
        boxed(tinted(padded(g, 14), (190,), (255,))[..., 0], 2, 2)
    ),
    "dust": lambda g: save(
        np.minimum(
            padded(g, 80), 255 * (np.random.default_rng(1).random(np.add(g.shape, 160)) > 1e-4)
        ).astype(np.uint8)
    ),
    "phone photo": photo,
}
