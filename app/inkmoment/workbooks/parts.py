"""The XML parts of a workbook's zip, in either of Open XML's dialects, transitional and strict."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO
from xml.etree.ElementTree import Element, iterparse
from xml.parsers.expat import ExpatError

from inkmoment import zips
from inkmoment.tables import TableError

WORKBOOK = "xl/workbook.xml"

_MOST_BYTES = 512 * 2**20  # unpacked
_MOST_SMALL_PARTS_BYTES = 8 * 2**20  # of styles and the like, which are kept whole
_LARGE_PARTS = re.compile(r"xl/(worksheets/|media/|sharedStrings|calcChain|pivotCache/)")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_FAULTS = *zips.FAULTS, SyntaxError, ExpatError, LookupError, TypeError


class Parts:
    """The dialects differ only in their namespaces, so elements are known by their local names."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        _check_size(self._archive.infolist())

    def open(self, path: str) -> IO[bytes]:
        return self._archive.open(path)

    def elements(self, path: str, name: str) -> Iterator[Element]:
        """Stream the part's elements of this name. Each is emptied when the next is asked for."""
        with self.open(path) as file:
            for _, element in iterparse(file):
                if local_name(element.tag) == name:
                    yield element
                    element.clear()

    def relations(self) -> dict[str, tuple[str, str]]:
        """Map the id of each part that the workbook refers to, to its kind and its path."""
        return {
            relation.attrib["Id"]: (
                posixpath.basename(relation.attrib["Type"]),
                posixpath.normpath(posixpath.join("/xl", relation.attrib["Target"])).lstrip("/"),
            )
            for relation in self.elements("xl/_rels/workbook.xml.rels", "Relationship")
        }


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def string_in(element: Element) -> str:
    """Join a string's runs, without the phonetic guides that Excel keeps beside them."""
    texts = (
        child.findtext("{*}t") if local_name(child.tag) == "r" else child.text
        for child in element
        if local_name(child.tag) in ("t", "r")
    )
    return "".join(unescape(text) for text in texts if text)


def unescape(text: str) -> str:
    """Restore the UTF-16 code units that are written as `_x000D_`, since XML cannot hold all."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


@contextmanager
def naming_damage() -> Iterator[None]:
    try:
        yield
    except TableError:
        raise
    except _FAULTS as error:
        raise TableError(f"the workbook is damaged ({error}); save it again") from error


def _check_size(members: list[zipfile.ZipInfo]) -> None:
    # With other methods, `zipfile` does not hold a member to its declared size.
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise TableError("the workbook is not packed as Excel packs them; save it again")
    small = sum(member.file_size for member in members if not _LARGE_PARTS.match(member.filename))
    if sum(member.file_size for member in members) > _MOST_BYTES or small > _MOST_SMALL_PARTS_BYTES:
        raise TableError("the workbook unpacks to too much; save its sheet as CSV UTF-8")
