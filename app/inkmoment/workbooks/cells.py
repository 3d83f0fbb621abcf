"""The text that a workbook's cell shows, from its XML and the workbook's strings and styles."""

import datetime
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from inkmoment.text import tidy
from inkmoment.workbooks.number_formats import whole_number_text
from inkmoment.workbooks.parts import WORKBOOK, Parts, local_name, string_in, unescape


class CellReader:
    """It holds what the cells of all of a workbook's sheets refer to."""

    def __init__(self, parts: Parts) -> None:
        path_of = dict(parts.relations().values())
        strings = parts.elements(path, "si") if (path := path_of.get("sharedStrings")) else ()
        self._strings = [string_in(element) for element in strings]
        self._formats = _number_formats(parts, path_of["styles"]) if "styles" in path_of else {}
        self._dates = {style for style, code in self._formats.items() if is_date_format(code)}
        self._epoch = MAC_EPOCH if _is_set(parts, "workbookPr", "date1904") else WINDOWS_EPOCH
        self._is_uncalculated = _is_set(parts, "calcPr", "fullCalcOnLoad")

    def text(self, cell: Element) -> str | None:
        """Give the cell's tidied text, or None for a formula whose value was not stored."""
        kind, value, is_formula = cell.get("t", "n"), None, False
        for child in cell:
            if (name := local_name(child.tag)) == "is":
                return tidy(string_in(child))
            if name == "v":
                value = child.text or ""
            is_formula |= name == "f"
        if is_formula and self._is_placeholder(kind, value):
            return None
        return tidy(self._shown(kind, value, cell.get("s", "0"))) if value else ""

    def _is_placeholder(self, kind: str, value: str | None) -> bool:
        """A program that cannot calculate stores nothing, or a 0 that it asks Excel to replace."""
        if kind == "str":
            return value is None  # A formula may well give the empty string.
        return not value or (value == "0" and kind == "n" and self._is_uncalculated)

    def _shown(self, kind: str, value: str, style: str) -> str:
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return str(value in ("1", "true"))
        if kind == "d":
            return _moment_text(from_ISO8601(value))
        if kind != "n":
            return unescape(value)
        number, code = float(value), self._formats.get(style, "General")
        if style in self._dates:
            try:
                return _moment_text(from_excel(number, self._epoch, is_timedelta_format(code)))
            except (OverflowError, ValueError):
                return "#VALUE!"
        return whole_number_text(int(number), code) if number.is_integer() else str(number)


def _moment_text(moment: object) -> str:
    if isinstance(moment, datetime.datetime):
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    return str(moment)


def _is_set(parts: Parts, element: str, attribute: str) -> bool:
    return any(found.get(attribute) in ("1", "true") for found in parts.elements(WORKBOOK, element))


def _number_formats(parts: Parts, path: str) -> dict[str, str]:
    """Map each style's number, as cells write it, to its number format."""
    codes = dict(BUILTIN_FORMATS)
    for formats in parts.elements(path, "numFmts"):
        codes |= {int(entry.attrib["numFmtId"]): entry.get("formatCode", "") for entry in formats}
    return {
        str(number): codes.get(int(style.get("numFmtId", 0)), "General")
        for styles in parts.elements(path, "cellXfs")
        for number, style in enumerate(styles)
    }
