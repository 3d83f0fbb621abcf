"""A workbook's sheets, and their rows."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from inkmoment.tables import Row
from inkmoment.workbooks.parts import WORKBOOK, Parts, local_name, naming_damage, unescape

_MOST_COLUMNS = 2**14  # as in Excel
_NO_VALUE = (
    "Formulas that have no stored value were read as empty: {count:,}, from {first}. Open the"
    " workbook in a spreadsheet and save it, so that they are calculated."
)
_ERROR_VALUE = "Cells show an error such as #N/A in place of a value: {count:,}, from {first}."


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and WORKBOOK.encode() in data


class Workbook:
    """`sheets` names those that are shown and hold anything."""

    def __init__(self, data: bytes) -> None:
        # This imports openpyxl, which would delay the start of every command.
        from inkmoment.workbooks.cells import CellReader

        self._faults: Counter[str] = Counter()  # by the warning that tells of them
        self._first_faults: dict[str, str] = {}
        with naming_damage():
            self._parts = Parts(data)
            self._cells = CellReader(self._parts)
            self._paths = dict(_shown_sheets(self._parts))
            self.sheets = [name for name in self._paths if self.first_rows(name, 1) or self._faults]

    @property
    def warnings(self) -> list[str]:
        """They tell of the rows that have been read so far, of the sheet that was read last."""
        return [
            warning.format(count=count, first=self._first_faults[warning])
            for warning, count in self._faults.items()
        ]

    def rows(self, sheet: str | None = None) -> Iterator[Row]:
        """Yield each row that holds anything, of the named sheet or else of the first."""
        from inkmoment.workbooks.merged_cells import filled, merged_ranges

        with naming_damage():
            for name in self.sheets[:1] if sheet is None else [sheet]:
                ranges = merged_ranges(self._parts, self._paths[name])
                rows = self._stored_rows(name)
                yield from filled(rows, ranges) if ranges else rows

    def first_rows(self, sheet: str, count: int) -> list[Row]:
        """Take a quick look at a sheet. A merged cell shows only where it begins."""
        with naming_damage():
            return list(islice(self._stored_rows(sheet), count))

    def _stored_rows(self, sheet: str) -> Iterator[Row]:
        from openpyxl.utils.cell import column_index_from_string, get_column_letter

        self._faults.clear()
        self._first_faults.clear()
        line = 0
        for row in self._parts.elements(self._paths[sheet], "row"):
            # A row or a cell that does not give its place follows the one before.
            line, column = int(float(row.get("r", line + 1))), 0
            texts: list[str] = []
            for cell in islice(row, _MOST_COLUMNS):
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                if (text := self._cells.text(cell)) is None or cell.get("t") == "e":
                    warning = _NO_VALUE if text is None else _ERROR_VALUE
                    self._faults[warning] += 1
                    self._first_faults.setdefault(warning, f"{get_column_letter(column)}{line}")
                texts += [""] * (column - len(texts))
                texts[column - 1] = text or ""
            if any(texts):
                yield line, texts


def _shown_sheets(parts: Parts) -> Iterator[tuple[str, str]]:
    """Yield the name and the path of each sheet of cells that is not hidden."""
    relations = parts.relations()
    for sheet in parts.elements(WORKBOOK, "sheet"):
        attributes = {local_name(name): value for name, value in sheet.items()}
        kind, path = relations.get(attributes.get("id", ""), ("", ""))
        if kind == "worksheet" and attributes.get("state", "visible") == "visible":
            yield unescape(attributes["name"]), path
