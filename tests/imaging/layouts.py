"""For each format, a file of a random layout, and what a decoder other than ours makes of it.

Each maker takes a random generator and a (height, width). It gives the file, and its picture as
grey or RGB from 0 to 1, with any alpha laid over black. Where no other installed decoder reads a
layout, the picture is the one that was written.
"""

import io

import cv2
import imagecodecs
import numpy as np
import pillow_heif
from PIL import Image

from tests import scans
from tests.imaging import writers


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def noise(rng, shape, channels, bits=8):
    dtype = next(f"u{size}" for size in (1, 2, 4) if bits <= 8 * size)
    return rng.integers(2**bits, size=(*shape, channels), dtype=dtype)


def smooth(rng, shape, channels):
    """For lossy formats, whose decoders differ at sharp edges of colour."""
    coarse = noise(rng, (2 + shape[0] // 24, 2 + shape[1] // 24), channels)
    coarse[..., :3] = coarse[..., :3] // 4 + coarse[..., :1] // 4 * 3
    return np.atleast_3d(cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_LINEAR))


def seen(samples, white=None):
    samples = np.atleast_3d(samples / (white or np.iinfo(samples.dtype).max))
    return samples[..., :-1] * samples[..., -1:] if samples.shape[2] in (2, 4) else samples


def by_opencv(data, flags=cv2.IMREAD_UNCHANGED):
    samples = np.atleast_3d(cv2.imdecode(np.frombuffer(data, np.uint8), flags))
    return seen(samples[..., [2, 1, 0, 3][: samples.shape[2]]] if samples.shape[2] > 2 else samples)


def by_pillow(data):
    return seen(np.asarray(Image.open(io.BytesIO(data)).convert("RGBA")))


def png(rng, shape):
    colour_type, channels, depths = pick(
        rng,
        (0, 1, (1, 2, 4, 8, 16)),
        (2, 3, (8, 16)),
        (3, 1, (1, 2, 4, 8)),
        (4, 2, (8, 16)),
        (6, 4, (8, 16)),
    )
    depth = pick(rng, *depths)
    samples, chunks = noise(rng, shape, channels, depth), b""
    if colour_type == 3:
        chunks += writers.png_chunk(b"PLTE", rng.bytes(3 * 2**depth))
    if colour_type < 4 and rng.random() < 0.4:
        key = samples[0, 0].astype(">u2").tobytes()
        chunks += writers.png_chunk(b"tRNS", rng.bytes(2**depth) if colour_type == 3 else key)
    data = writers.png(samples, colour_type, depth, rng, pick(rng, False, True), chunks)
    return data, seen(imagecodecs.png_decode(data))


def tiff(rng, shape):
    photometric, colours = pick(
        rng, ("minisblack", 1), ("miniswhite", 1), ("rgb", 3), ("rgb", 3), ("separated", 4)
    )
    dtype = np.dtype(pick(rng, "u1", "u1", "u2", "u2", "f2", "f4", "f8"))
    extras = pick(rng, [], [], [0], [1], [2], [0, 2], [1, 0])
    white = 1 if dtype.kind == "f" else np.iinfo(dtype).max
    shares = rng.random((*shape, colours + len(extras)))
    alpha = next((shares[..., colours + n, None] for n, kind in enumerate(extras) if kind), 1)
    colour = shares[..., :colours].copy()
    if 1 in extras:
        shares[..., :colours] *= alpha
    samples = (shares if dtype.kind == "f" else np.rint(shares * white)).astype(dtype)
    orientation = pick(rng, 1, 1, *range(1, 9))
    samples = scans.STORED[orientation](samples)
    is_planar = samples.shape[2] > 1 and rng.random() < 0.5
    compression = pick(rng, None, "lzw", "zlib", "packbits", "zstd", "lzma")
    data = scans.tiff(
        np.moveaxis(samples, 2, 0)
        if is_planar
        else samples
        if samples.shape[2] > 1
        else samples[..., 0],
        photometric=photometric,
        planarconfig=("separate" if is_planar else "contig") if samples.shape[2] > 1 else None,
        extrasamples=extras,
        compression=compression,
        predictor=compression in ("lzw", "zlib") and rng.random() < 0.5,
        byteorder=pick(rng, "<", ">"),
        bigtiff=rng.random() < 0.3,
        extratags=[(274, "H", 1, orientation)],
        metadata=None,
        **pick(rng, {}, {"rowsperstrip": int(rng.integers(1, 40))}, {"tile": (16, 48)}),
    )
    if photometric == "separated":
        colour = (1 - colour[..., :3]) * (1 - colour[..., 3:])
    return data, (1 - colour if photometric == "miniswhite" else colour) * alpha


def packed_tiff(rng, shape):
    photometric, channels = pick(rng, (0, 1), (1, 1), (2, 3), (3, 1))
    bits = pick(rng, 1, 2, 3, 4, 6, 8, 10, 12, *([] if photometric == 3 else [14]))
    samples = noise(rng, shape, channels, bits)
    rows, tags = writers.packed(samples, bits), {258: [bits] * channels, 262: photometric}
    picture = seen(samples, 2**bits - 1)
    if photometric == 3:
        palette = noise(rng, (2**bits,), 3, 16)
        tags[320], picture = palette.T.ravel(), seen(palette[samples[..., 0]])
    if rng.random() < 0.3:
        tags[266], rows = 2, np.packbits(np.unpackbits(rows), bitorder="little")
    data = writers.tiff(rows.tobytes(), *shape[::-1], tags | {277: channels})
    return data, 1 - picture if photometric == 0 else picture


def fax_tiff(rng, shape):
    image = Image.fromarray(smooth(rng, shape, 1)[..., 0] > 127)
    compression = pick(rng, "group3", "group4", "tiff_ccitt")
    tags = {262: pick(rng, 0, 1), 266: pick(rng, 1, 2), 278: pick(rng, 7, shape[0])}
    if compression == "group3":
        tags[292] = pick(rng, 0, 1, 4, 5)
    data = scans.save(image, "TIFF", compression=compression, tiffinfo=tags)
    return data, by_opencv(data)


def lossy_tiff(rng, shape):
    channels = pick(rng, 1, 3)
    samples = smooth(rng, shape, channels)
    samples = samples if channels > 1 else samples[..., 0]
    compression = pick(rng, "jpeg", "jpeg2000", "old jpeg", *["webp", "ycbcr"] * (channels > 1))
    tags = {258: [8] * channels, 262: 6 if channels > 1 else 1, 277: channels}
    if compression == "old jpeg":
        strip = scans.save(samples, "JPEG", quality=98, subsampling=0 if channels == 1 else 2)
        tags |= {259: 6, 512: 1, 513: 8, 514: len(strip)}
        return writers.tiff(strip, *shape[::-1], tags), by_opencv(strip)
    if compression == "ycbcr":
        across, down = pick(rng, (1, 1), (2, 1), (2, 2))
        padded = np.pad(samples, ((0, -shape[0] % down), (0, -shape[1] % across), (0, 0)), "edge")
        blocks = np.asarray(Image.fromarray(padded).convert("YCbCr"))
        blocks = blocks.reshape(-1, down, padded.shape[1] // across, across, 3).swapaxes(1, 2)
        blocks = blocks.reshape(-1, down * across, 3)
        strip = np.hstack([blocks[..., 0], blocks[..., 1:].mean(axis=1).round().astype(np.uint8)])
        data = writers.tiff(strip.tobytes(), *shape[::-1], tags | {530: [across, down]})
        return data, by_opencv(data)
    data = scans.tiff(
        samples,
        photometric="rgb" if channels > 1 else "minisblack",
        compression=compression,
        byteorder=pick(rng, "<", ">"),
        bigtiff=rng.random() < 0.3,
        **pick(rng, {}, {"rowsperstrip": 32}, {"tile": (32, 48)}),
    )
    return data, by_opencv(data) if compression == "jpeg" else seen(samples)


def bmp(rng, shape):
    bits, header = pick(rng, 1, 2, 4, 8, 16, 24, 32), pick(rng, 40, 52, 56, 108, 124)
    size = shape[1], shape[0] * pick(rng, 1, -1)
    if bits <= 8:
        count = pick(rng, 2, 2**bits)
        palette = pick(rng, noise(rng, (count,), 3), np.outer(np.linspace(0, 255, count), [1] * 3))
        if count == 2**bits and size[1] > 0:
            header = pick(rng, header, 12)
        indices, palette = rng.integers(count, size=shape), palette.astype(np.uint8)
        data = writers.bmp(writers.packed(indices, bits), *size, bits, header, palette=palette)
        return data, seen(palette[indices]) if bits == 2 else by_opencv(data, cv2.IMREAD_COLOR)
    if bits == 24 or rng.random() < 0.2:
        data = writers.bmp(noise(rng, shape, bits // 8).reshape(shape[0], -1), *size, bits)
        return data, by_pillow(data)
    widths = pick(
        rng,
        *{
            16: [(5, 6, 5), (5, 5, 5, 1), (4, 4, 4), (4, 4, 4, 4), (2, 3, 1)],
            32: [(8, 8, 8), (8, 8, 8, 8), (10, 10, 10), (10, 10, 10, 2), (11, 11, 10)],
        }[bits],
    )
    fields = np.dstack([rng.integers(2**width, size=shape) for width in widths])
    fields[0, 0] = tops = 2 ** np.array(widths) - 1
    order, shifts = rng.permutation(len(widths)), np.zeros(len(widths), int)
    shifts[order] = np.cumsum([0, *np.array(widths)[order][:-1]])
    rows = (fields << shifts).sum(axis=2).astype(f"<u{bits // 8}").view(np.uint8)
    header, coding = (header, 3) if len(widths) == 3 or header >= 56 else (40, 6)
    return writers.bmp(rows, *size, bits, header, coding, tops << shifts), seen(fields / tops, 1)


def pnm(rng, shape):
    kind = pick(rng, *"1234567fF")
    channels = pick(rng, 1, 2, 3, 4) if kind == "7" else 3 if kind in "36F" else 1
    white = 1 if kind in "14" else pick(rng, 1, 15, 100, 255, 256, 1023, 65535)
    samples = rng.integers(white + 1, size=(*shape, channels))
    head = f"P{kind}{pick(rng, ' ', chr(10), ' # a scanner' + chr(10))}{shape[1]} {shape[0]}\n"
    if kind in "fF":
        order, scale = pick(rng, ("<", "-1.0"), (">", "1.0"))
        floats = (samples / white)[::-1].astype(order + "f4")
        return (
            f"P{kind}\n{shape[1]} {shape[0]}\n{scale}\n".encode() + floats.tobytes(),
            samples / white,
        )
    if kind == "7":
        head = (
            f"P7\nWIDTH {shape[1]}\nHEIGHT {shape[0]}\nDEPTH {channels}\nMAXVAL {white}\nENDHDR\n"
        )
    elif kind not in "14":
        head += f"{white}\n"
    if kind in "123":
        body = " ".join(map(str, samples.ravel())).encode() + b"\n"
    else:
        body = writers.packed(samples, 1 if kind == "4" else 8 if white < 256 else 16).tobytes()
    data = head.encode() + body
    return data, by_opencv(data) if kind in "14" or (white == 255 and kind != "7") else seen(
        samples, white
    )


def jpeg(rng, shape):
    mode = pick(rng, "L", "RGB", "RGB", "CMYK")
    options = {
        "progressive": rng.random() < 0.4,
        "optimize": rng.random() < 0.5,
        "restart_marker_blocks": pick(rng, 0, 0, 3),
        **pick(rng, {}, {"exif": scans.exif(int(rng.integers(1, 9)))}),
        **pick(rng, {"subsampling": int(rng.integers(3))}, {"keep_rgb": True}),
    }
    data = scans.save(smooth(rng, shape, 3), "JPEG", mode, quality=95, **options)
    return pick(rng, data, data, data[:-2], data + b"trailer"), by_opencv(data, cv2.IMREAD_COLOR)


def rare_jpeg(rng, shape):
    bits, is_lossless = pick(rng, (12, False), (8, True), (12, True), (16, True))
    samples = smooth(rng, shape, pick(rng, 1, 3))
    deep = np.rint(samples / 255 * (2**bits - 1)).astype(np.uint8 if bits == 8 else np.uint16)
    options = {"lossless": True} if is_lossless else {"level": 100, "subsampling": "444"}
    return imagecodecs.jpeg8_encode(deep, bitspersample=bits, **options), seen(samples)


def jpeg2000(rng, shape):
    samples = noise(rng, shape, pick(rng, 1, 2, 3, 4), bits := pick(rng, 8, 8, 12, 16))
    data = imagecodecs.jpeg2k_encode(
        samples, codecformat=pick(rng, "jp2", "j2k"), bitspersample=bits, planar=False
    )
    return data, seen(samples, 2**bits - 1)


def gif(rng, shape):
    image = Image.fromarray(noise(rng, shape, 1, bits := pick(rng, 1, 4, 8))[..., 0], "P")
    image.putpalette(rng.bytes(3 * 2**bits))
    options = pick(rng, {}, {"transparency": 1})
    data = scans.save(image, "GIF", interlace=rng.random() < 0.5, **options)
    return data, by_opencv(data)


def webp(rng, shape):
    image = Image.fromarray(smooth(rng, shape, pick(rng, 3, 4)))
    options = pick(rng, {}, {}, {"save_all": True, "append_images": [image.rotate(180)]})
    data = scans.save(image, "WEBP", lossless=rng.random() < 0.5, **options)
    return data, by_opencv(data) if options else by_pillow(data)


def _transformed(rng, data, picture):
    """With a crop, a turn and a mirror, each perhaps, in the order that HEIF prescribes."""
    boxes, (height, width) = [], picture.shape[:2]
    if rng.random() < 0.7:
        x, y = int(rng.integers(width)), int(rng.integers(height))
        right, bottom = int(rng.integers(x, width)) + 1, int(rng.integers(y, height)) + 1
        boxes.append(writers.crop_box((width, height), (x, y, right - x, bottom - y)))
        picture = picture[y:bottom, x:right]
    if quarters := pick(rng, 0, 0, 1, 2, 3):
        boxes.append(writers.turn_box(quarters))
        picture = np.rot90(picture, quarters)
    if (axis := pick(rng, None, 0, 1)) is not None:
        boxes.append(writers.mirror_box(axis))
        picture = np.flip(picture, axis)
    return writers.with_properties(data, boxes), picture


def avif(rng, shape):
    samples, bits = smooth(rng, shape, pick(rng, 1, 3, 3, 4)), pick(rng, 8, 8, 10, 12)
    if bits > 8:
        deep = np.rint(samples / 255 * (2**bits - 1)).astype(np.uint16)
        data = imagecodecs.avif_encode(deep, 95, bitspersample=bits, speed=10, numthreads=1)
    else:
        data = scans.save(
            samples if samples.shape[2] > 1 else samples[..., 0],
            "AVIF",
            speed=10,
            max_threads=1,
            subsampling=pick(rng, "4:2:0", "4:2:2", "4:4:4"),
            range=pick(rng, "full", "limited"),
            alpha_premultiplied=rng.random() < 0.5,
        )
    picture = by_pillow(data)
    return (data, picture) if samples.shape[2] == 4 else _transformed(rng, data, picture)


def heic(rng, shape):
    is_even = rng.random() < 0.5  # Any other size is padded, and has a crop of its own already.
    shape = tuple(64 + side // 2 * 2 for side in shape) if is_even else shape
    samples = smooth(rng, shape, pick(rng, 1, 3, 3, 4))
    mode = {1: "L", 3: "RGB", 4: "RGBA"}[samples.shape[2]]
    if rng.random() < 0.3:
        samples, mode = samples.astype("<u2") * 257, mode + ";16"
    buffer, options = io.BytesIO(), {"chroma": pick(rng, 420, 444)}
    if not is_even:
        options["exif"] = scans.exif(int(rng.integers(1, 9))).tobytes()
    file = pillow_heif.from_bytes(mode, shape[::-1], samples.tobytes())
    file.save(buffer, enc_params={"preset": "ultrafast"}, **options)
    data = buffer.getvalue()
    other = pillow_heif.open_heif(io.BytesIO(data))
    picture = seen(np.array(other))
    return _transformed(rng, data, picture) if is_even and "A" not in mode else (data, picture)


# Each maker, and the grey levels by which two right decoders of its files may differ.
MAKERS = {
    png: 1.5,
    tiff: 2.5,
    packed_tiff: 1.5,
    fax_tiff: 0,
    lossy_tiff: 9,
    bmp: 1.5,
    pnm: 1.5,
    jpeg: 3,
    rare_jpeg: 3,
    jpeg2000: 2,
    gif: 0.5,
    webp: 1.5,
    avif: 4,
    heic: 8,
}
