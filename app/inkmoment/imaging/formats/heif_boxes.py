"""The boxes of HEIC and AVIF files that say how the main picture is coded, cropped and turned."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

_TRANSFORMS = (b"clap", b"irot", b"imir")


@dataclass
class MainPicture:
    codings: set[bytes] = field(default_factory=set)  # the item types of it and of its tiles
    transforms: list[tuple[bytes, bytes]] = field(default_factory=list)  # name and body, in order
    links: list[slice] = field(default_factory=list)  # the bytes that tie transforms to it
    properties: dict[bytes, bytes] = field(default_factory=dict)  # its own, or else its tiles'
    is_grid: bool = False


def main_picture(data: bytes) -> MainPicture:
    """Empty for a sequence that has no still picture."""
    picture = MainPicture()
    top = next((body for name, body in _boxes(data, 0, len(data)) if name == b"meta"), None)
    meta = dict(reversed(list(_boxes(data, top.start + 4, top.stop)))) if top else {}
    if b"pitm" not in meta or b"iprp" not in meta:
        return picture
    main = int.from_bytes(data[meta[b"pitm"]][4:])
    tiles: set[int] = set()
    alphas: set[int] = set()
    for kind, source, targets in _references(data, meta.get(b"iref")):
        if kind == b"dimg" and source == main:
            tiles.update(targets)
        elif kind == b"auxl" and main in targets:
            alphas.add(source)
    picture.is_grid = bool(tiles)
    picture.codings = {
        kind for item, kind in _types(data, meta[b"iinf"]) if item in (tiles or {main})
    }
    for item, link, name, body in _associations(data, meta[b"iprp"]):
        if name in _TRANSFORMS and (item == main or item in alphas):
            picture.links.append(link)
            if item == main:
                picture.transforms.append((name, data[body]))
        elif item == main or (item in tiles and name not in picture.properties):
            picture.properties[name] = data[body]
    return picture


def _boxes(data: bytes, place: int, end: int) -> Iterator[tuple[bytes, slice]]:
    while place + 8 <= min(end, len(data)):
        size, name = struct.unpack_from(">I4s", data, place)
        start = place + 8
        if size == 1:
            size, start = int.from_bytes(data[start : start + 8]), start + 8
        place = max(start, place + size) if size else end
        yield name, slice(start, min(place, end))


def _references(data: bytes, iref: slice | None) -> Iterator[tuple[bytes, int, tuple[int, ...]]]:
    if iref:
        number = "I" if data[iref.start] else "H"
        for kind, body in _boxes(data, iref.start + 4, iref.stop):
            source, count = struct.unpack_from(f">{number}H", data, body.start)
            yield kind, source, struct.unpack_from(f">{number}H{count}{number}", data[body])[2:]


def _types(data: bytes, iinf: slice) -> Iterator[tuple[int, bytes]]:
    for _, body in _boxes(data, iinf.start + (8 if data[iinf.start] else 6), iinf.stop):
        entry = struct.Struct(
            {0: ">4xH2x0s", 1: ">4xH2x0s", 2: ">4xH2x4s"}.get(data[body.start], ">4xI2x4s")
        )
        item, kind = entry.unpack_from(data, body.start)
        content_type = data[body][entry.size :].partition(b"\0")[2].partition(b"\0")[0]
        if not (kind + content_type).isascii():  # pi-heif would crash the process on it
            raise ValueError("an item's type is not text")
        yield item, kind


def _associations(data: bytes, iprp: slice) -> Iterator[tuple[int, slice, bytes, slice]]:
    """Each item, the bytes that tie a property to it, and that property's name and body."""
    properties: list[tuple[bytes, slice]] = []
    for name, body in _boxes(data, iprp.start, iprp.stop):
        if name == b"ipco":
            properties = list(_boxes(data, body.start, body.stop))
        elif name == b"ipma":
            version, flags, count = struct.unpack_from(">B2xBI", data, body.start)
            entry = struct.Struct(">IB" if version else ">HB")
            size, place = 1 + (flags & 1), body.start + 8
            while count and place < body.stop:
                item, links = entry.unpack_from(data, place)
                count, place = count - 1, place + entry.size
                for _ in range(links):
                    link = slice(place, place := place + size)
                    # The top bit marks the property as essential, and 0 is no property.
                    if index := int.from_bytes(data[link]) % 2 ** (8 * size - 1):
                        kind, value = properties[index - 1]
                        yield item, link, kind, value
