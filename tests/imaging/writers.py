"""Files in layouts that no installed library writes, made from the formats' specifications."""

import struct
import zlib

import numpy as np

ADAM7 = [
    (0, 0, 8, 8),
    (4, 0, 8, 8),
    (0, 4, 4, 8),
    (2, 0, 4, 4),
    (0, 2, 2, 4),
    (1, 0, 2, 2),
    (0, 1, 1, 2),
]


def packed(samples, bits):
    """Rows of bytes from (height, ...) samples, with the high bits first."""
    rows = samples.reshape(len(samples), -1)
    if bits % 8 == 0:
        return np.ascontiguousarray(rows, f">u{bits // 8}").view(np.uint8)
    each = rows[..., None].astype(np.int64) >> np.arange(bits - 1, -1, -1) & 1
    return np.packbits(each.reshape(len(rows), -1), axis=1)


def png_chunk(name, body):
    return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))


def _filtered(rows, step, rng):
    padded = np.pad(rows.astype(np.int16), ((1, 0), (step, 0)))
    left, above, corner = padded[1:, :-step], padded[:-1, step:], padded[:-1, :-step]
    near = np.stack([left, above, corner])
    paeth = np.choose(np.abs(left + above - corner - near).argmin(axis=0), near)
    kinds = rng.integers(5, size=(len(rows), 1))
    guess = np.choose(kinds, [0, left, above, (left + above) // 2, paeth])
    return np.hstack([kinds, rows - guess]).astype(np.uint8).tobytes()


def png(samples, colour_type, depth, rng, interlaced=False, before=b"", after=b""):
    """Each row has a filter of its own, and the pixels are split between two chunks."""
    height, width, channels = samples.shape
    passes = [samples[y::dy, x::dx] for x, y, dx, dy in ADAM7] if interlaced else [samples]
    step = max(1, channels * depth // 8)
    body = zlib.compress(
        b"".join(_filtered(packed(part, depth), step, rng) for part in passes if part.size), 1
    )
    cut = rng.integers(len(body))
    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, interlaced)
    pixels = png_chunk(b"IDAT", body[:cut]) + png_chunk(b"IDAT", body[cut:])
    start = b"\x89PNG\r\n\x1a\n" + png_chunk(b"IHDR", header)
    return start + before + pixels + after + png_chunk(b"IEND", b"")


def bmp(body, width, height, bits, header=40, coding=0, masks=(), palette=(), resolution=(0, 0)):
    """`body` is bytes, or rows of bytes from the top. A negative height stores them that way."""
    if not isinstance(body, bytes):
        body = np.pad(body, ((0, 0), (0, -body.shape[1] % 4)))[:: 1 if height < 0 else -1].tobytes()
    if header == 12:
        info = struct.pack("<I4H", 12, width, height, 1, bits)
    else:
        fields = header, width, height, 1, bits, coding, len(body), *resolution, len(palette), 0
        info = struct.pack(f"<IiiHHIIiiII{len(masks)}I", *fields, *masks).ljust(header, b"\0")
    info += b"".join(bytes([*colour[::-1], 0][: 3 + (header > 12)]) for colour in palette)
    return b"BM" + struct.pack("<I4xI", 14 + len(info) + len(body), 14 + len(info)) + info + body


def tiff(strip, width, height, tags):
    """One strip, at byte 8. `tags` has a number, or a list of them, for each further tag."""
    tags = {256: width, 257: height, 273: 8, 278: height, 279: len(strip)} | tags
    heap, entries = strip + bytes(len(strip) % 2), b""
    for tag, numbers in sorted(tags.items()):
        numbers = np.atleast_1d(numbers)
        is_long = tag in (273, 279, 513, 514) or numbers.max() > 65535
        value = numbers.astype("<u4" if is_long else "<u2").tobytes()
        if len(value) > 4:
            value, heap = struct.pack("<I", 8 + len(heap)), heap + value
        entries += struct.pack("<HHI4s", tag, 3 + is_long, len(numbers), value)
    directory = struct.pack("<H", len(tags)) + entries + bytes(4)
    return b"II*\0" + struct.pack("<I", 8 + len(heap)) + heap + directory


def _box(name, body):
    return struct.pack(">I4s", 8 + len(body), name) + body


def _split(data):
    boxes = {}
    while data:
        size, name = struct.unpack_from(">I4s", data)
        boxes.setdefault(name, []).append(data[8:size])
        data = data[size:]
    return boxes


def crop_box(stored, box):
    """The property that crops a HEIF picture of size `stored` to x, y, width and height."""
    x, y, width, height = box
    shifts = 2 * x + width - stored[0], 2, 2 * y + height - stored[1], 2
    return _box(b"clap", struct.pack(">4IiIiI", width, 1, height, 1, *shifts))


def turn_box(quarters):
    return _box(b"irot", bytes([quarters]))


def mirror_box(axis):
    return _box(b"imir", bytes([axis]))


def with_properties(data, boxes):
    """A HEIC or AVIF file of one item, with these as further essential properties of it."""
    top = _split(data)
    meta = {name: bodies[0] for name, bodies in _split(top[b"meta"][0][4:]).items()}
    iprp = _split(meta[b"iprp"])
    ipco, ipma = iprp[b"ipco"][0], iprp[b"ipma"][0]
    count = sum(map(len, _split(ipco).values()))
    links = ipma[11:] + bytes(0x81 + count + n for n in range(len(boxes)))
    ipma = ipma[:10] + bytes([len(links)]) + links
    meta[b"iprp"] = _box(b"ipco", ipco + b"".join(boxes)) + _box(b"ipma", ipma)

    def head(offset):
        extent = struct.pack(">4xBxHH2xHII", 0x44, 1, 1, 1, offset, len(top[b"mdat"][0]))
        inner = b"".join(_box(*pair) for pair in (meta | {b"iloc": extent}).items())
        return _box(b"ftyp", top[b"ftyp"][0]) + _box(b"meta", bytes(4) + inner)

    return head(len(head(0)) + 8) + _box(b"mdat", top[b"mdat"][0])


def pdf_stream(entries, body):
    return f"<<{entries}/Length {len(body)}>>\nstream\n".encode() + body + b"\nendstream"


def pdf_picture(pixels, entries=""):
    """Booleans make a stencil, which paints where they are false."""
    size = f"/Type/XObject/Subtype/Image/Width {pixels.shape[1]}/Height {len(pixels)}"
    if pixels.dtype == bool:
        kind, pixels = "/ImageMask true", np.packbits(pixels, axis=1)
    else:
        kind = f"/BitsPerComponent 8/ColorSpace/Device{'Gray' if pixels.ndim == 2 else 'RGB'}"
    return pdf_stream(f"{size}{kind}{entries}/Filter/FlateDecode", zlib.compress(pixels.tobytes()))


def pdf_paths(grey):
    """Operators that paint the dark pixels, each as a unit square."""
    rows, columns = np.nonzero(grey[::-1] < 128)
    return " ".join(f"{x} {y} 1 1 re" for x, y in zip(columns, rows, strict=True)) + " f"


def pdf(size, content, objects=(), page="", catalog="", trailer="", pages=1):
    """`size` is in points. `objects` are numbered from 4, and drawn as /X4 and so on."""
    first = 4 + len(objects)
    names = "".join(f"/X{number} {number} 0 R" for number in range(4, first))
    font = "/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>"
    kids = " ".join(f"{first + number} 0 R" for number in range(pages))
    leaf = (
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {size[0]:f} {size[1]:f}]/Contents 3 0 R"
        f"/Resources<</XObject<<{names}>>{font}>>{page}>>"
    )
    bodies = [
        f"<</Type/Catalog/Pages 2 0 R{catalog}>>",
        f"<</Type/Pages/Kids[{kids}]/Count {pages}>>",
        pdf_stream("", content.encode()),
        *objects,
        *[leaf] * pages,
    ]
    data, table = b"%PDF-1.7\n", "0000000000 65535 f \n"
    for number, body in enumerate(bodies, 1):
        table += f"{len(data):010} 00000 n \n"
        data += b"%d 0 obj\n%s\nendobj\n" % (
            number,
            body.encode() if isinstance(body, str) else body,
        )
    count = len(bodies) + 1
    end = f"xref\n0 {count}\n{table}trailer<</Size {count}/Root 1 0 R{trailer}>>\n"
    return data + f"{end}startxref\n{len(data)}\n%%EOF\n".encode()
