"""A list in a workbook reads as a person sees it."""

import datetime
import io
import zipfile

import openpyxl
import pytest

from inkmoment import Workspace
from inkmoment.errors import DirectoryError, LexiconError
from tests.samples import zipped

TITLES = ["postcode", "bin"]
SHEET = "xl/worksheets/sheet1.xml"


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book, edits=None):
    """Give the workbook's file, with each text in `edits` replaced throughout its XML."""
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in (edits or {}).items():
        assert any(old in text for text in parts.values()), old
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    return zipped(parts)


@pytest.fixture
def put(data_dir, tmp_path):
    def put(data, column=None, kind="directory"):
        (path := tmp_path / "list.xlsx").write_bytes(data)
        workspace = Workspace()
        getattr(workspace, f"put_{kind}")("list", path, column)
        return (workspace.directories if kind == "directory" else workspace.lexicons).get("list")

    return put


def test_a_merged_cell_reaches_all_its_rows_and_columns(put):
    rows = [["Codes of the north"], [*TITLES, "van"], [11111, "Tehran", 1], [22222, None, 2]]
    book = book_of(Codes=[*rows, [33333, None, 3], [44444], [55555, "by hand"], [66666]])
    for cells in ("A1:C1", "B3:B5", "B7:C8"):
        book.active.merge_cells(cells)
    directory = put(saved(book))
    assert [list(directory.entry(digit * 5).values()) for digit in "123456"] == [
        ["Tehran", "1"],
        ["Tehran", "2"],
        ["Tehran", "3"],
        ["", ""],
        ["by hand", "by hand"],
        ["by hand", "by hand"],
    ]


def test_a_merged_code_has_each_of_its_rows(put):
    book = book_of(Codes=[TITLES, [11111, "north"], [None, "south"]])
    book.active.merge_cells("A2:A3")
    assert put(saved(book)).entries("11111") == [{"bin": "north"}, {"bin": "south"}]


def test_formulas_without_values_are_told_and_those_with_values_are_read(put):
    book = book_of(Codes=[TITLES, [11111, "=1+6"], [22222, "=2+6"]])
    (warning,) = put(saved(book)).warnings
    assert "no stored value were read as empty: 2, from B2" in warning
    calculated = {f"<f>{n}+6</f><v />": f"<f>{n}+6</f><v>{n + 6}</v>" for n in (1, 2)}
    directory = put(saved(book, calculated))
    assert (directory.entry("22222"), directory.warnings) == ({"bin": "8"}, [])


@pytest.mark.parametrize("rows", [[TITLES, ["=11110+1", "a"]], [["=11110+1"]]])
def test_codes_that_are_formulas_without_values_are_refused_with_that_cause(put, rows):
    with pytest.raises(DirectoryError, match="no stored value"):
        put(saved(book_of(Codes=rows)))


def test_an_error_in_a_cell_is_told(put):
    (warning,) = put(saved(book_of(Codes=[TITLES, [11111, "#N/A"]]))).warnings
    assert "an error such as #N/A in place of a value: 1, from B2" in warning


@pytest.mark.parametrize(
    ("number_format", "code"),
    [
        ("00000", "01234"),
        ("[$-3000401]00000", "01234"),
        ("[$-2000000]00000;@", "01234"),
        ("00000_ ", "01234"),
        ("00000_);[Red]\\(00000\\)", "01234"),
        ("[Blue]000\\ 000", "001234"),
        ('00000"-"00000', "0000001234"),
        ("[<=99999]00000;00000\\-0000", "01234"),
        ("[>99999]00000\\-0000;00000", "01234"),
        ('"0"#', "01234"),
        ("0.00", "1234"),
        ("#,##0", "1234"),
        ("General", "1234"),
    ],
)
def test_a_code_has_the_zeros_that_its_format_shows(put, number_format, code):
    book = book_of(Codes=[TITLES, [1234, "a"]])
    book.active["A2"].number_format = number_format
    assert put(saved(book)).entry(code) == {"bin": "a"}


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("Tehran_x000D_", "Tehran"),
        ("north_x000D_\nside", "north\r\nside"),
        ("_x005F_x000D_", "_x000D_"),
        ("_xD83D__xDCEE_", "📮"),
    ],
)
def test_escaped_characters_are_restored(put, stored, shown):
    data = saved(book_of(Codes=[TITLES, [11111, "PLACE"]]), {"PLACE": stored})
    assert put(data).entry("11111") == {"bin": shown}


def test_dates_and_truth_values(put):
    rows = [[*TITLES, "open"], [11111, datetime.date(2026, 3, 21), True]]
    assert put(saved(book_of(Codes=rows))).entry("11111") == {"bin": "2026-03-21", "open": "True"}


def test_strict_open_xml(put):
    usual, strict = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    edits = {
        f"{usual}{part}/2006/{name}": f"{strict}{part}/{name}"
        for part, name in (("spreadsheetml", "main"), ("officeDocument", "relationships"))
    }
    data = saved(book_of(Codes=[TITLES, [11111, "Tehran"]]), edits)
    assert put(data).entry("11111") == {"bin": "Tehran"}


CODES = [TITLES, *([code, "north"] for code in range(11111, 11119))]


@pytest.mark.parametrize(
    "cover", [[["Postal codes"], ["Issued by the post office"]], [["Year", 2026]], [[88776655]]]
)
def test_a_list_behind_a_cover_sheet_is_found(put, cover):
    directory = put(saved(book_of(Front=cover, Codes=CODES)))
    assert (len(directory), directory.warnings) == (8, ["Of 2 sheets, only 'Codes' was read."])


def test_a_lexicon_behind_a_cover_sheet_is_found(put):
    towns = [[town] for town in ("شیراز", "کرمان", "تبریز", "قم", "یزد")]
    data = saved(book_of(Front=[["اداره کل پست"], ["سال ۱۴۰۴"]], Towns=towns))
    assert len(put(data, kind="lexicon")) == 5
    with pytest.raises(LexiconError, match=r"no sheet 'Villages'\. It has 'Front', 'Towns'"):
        put(data, "Villages!", "lexicon")


def test_a_sheet_can_be_named_and_a_refusal_tells_how(put):
    data = saved(book_of(North=[*CODES, ["1x", "a"]], South=[["a", "b"], [77777, 88888]]))
    with pytest.raises(DirectoryError, match=r"Line 10.*only 'North' was read.*'South!'"):
        put(data)
    assert put(data, "South!b").entry("88888") == {"a": "77777"}
