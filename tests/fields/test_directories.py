import errno
import io
import os
import shutil
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import openpyxl
import psutil
import pytest

from inkmoment import FieldReader
from inkmoment.errors import (
    DirectoryError,
    LimitError,
    OptionError,
    StorageError,
    UnknownDirectoryError,
)
from inkmoment.fields.code_list import compile_directory
from inkmoment.fields.directory import Directories, Directory
from tests.samples import code, mutated, zipped

STORED = Path(__file__).parents[1] / "stored"
LIST = "code,town,bin\n01234,كرج,7\n78967,قم,12\n"
SAVED = {
    "plain": LIST.encode(),
    "byte-order mark and CRLF": LIST.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": LIST.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": LIST.encode("utf-16-le"),
    "Windows-1256 with semicolons": LIST.replace(",", ";").encode("cp1256"),
    "title and empty rows": ("Codes of 2026,,\n,,\n" + LIST + "\n,,\n").encode(),
    "separator line": ("sep=|\n" + LIST.replace(",", "|")).encode(),
    "Persian digits, grouped": LIST.replace("01234", "\u200f۰۱۲-۳۴").encode(),
    "Gurmukhi digits": LIST.replace("01234", "੦੧੨ ੩੪").encode(),
    "kept as text by Excel": LIST.replace("01234", '="01234"').encode(),
    "codes in a later column": "town,Postal Code,bin\nكرج,01234,7\nقم,78967,12".encode(),
    "a repeated row": (LIST + "01234,كرج,7").encode(),
}


@pytest.fixture
def put(data_dir):
    def put(data):
        Directories(data_dir).put("codes", compile_directory(data, 100))
        return Directories(data_dir).get("codes")

    return put


@pytest.mark.parametrize("way", SAVED)
def test_a_list_as_people_save_it(put, way):
    directory = put(SAVED[way])
    assert len(directory) == 2
    assert directory.entry("01234") == {"town": "كرج", "bin": "7"}
    assert directory.entry("1234") is None


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("#,postcode,city\n", "postcode"),
        ("S.No,PIN No,Office\n", "PIN No"),
        ("م,الرقم البريدي,المدينة\n", "الرقم البريدي"),
        ("ردیف,شماره,شهر\n", "شماره"),
        ("code,Postal Code,town\n", "Postal Code"),
        ("#,number,town\n", "number"),
        ("", "column_2"),
    ],
)
@pytest.mark.parametrize("numbers", [("1", "2", "3"), ("#1", "#2", "#3"), ("0", "1", "2")])
def test_row_numbers_are_not_taken_for_codes(put, header, column, numbers):
    rows = zip(numbers, ("11564", "21577", "01234"), "abc", strict=True)
    directory = put((header + "\n".join(map(",".join, rows))).encode())
    assert (directory.column, len(directory), directory.warnings) == (column, 3, [])
    assert list(directory.entry("01234").values()) == [numbers[2], "c"]


@pytest.mark.parametrize(
    "title",
    [
        "کد پستی ۱۰ رقمی",
        "كدپستي (10 رقمي)",
        "کد\u200cپستی گیرنده",
        "ﮐﺪ ﭘﺴﺘﯽ",
        "کـد پسـتی",
        "ﺍﻟﺮﻣﺰ ﺍﻟﺒﺮﻳﺪﻱ",
        "ZIP (5 digits)",
        "ＰＩＮ",
    ],
)
def test_the_codes_title_is_known_however_it_is_typed(put, title):
    directory = put(f"تلفن,{title}\n2188776655,1193653471\n2177665544,8164750039".encode())
    assert (directory.column, directory.entry("1193653471")) == (title, {"تلفن": "2188776655"})


@pytest.mark.parametrize(
    "rows",
    [
        "code,number\n1,40271\n2,40272\n3,40273",
        "7,40271\n9,40272\n12,40273",
        "9001,40271\n9001,40272\n9001,40273",
        "02188776655,40271\n02188776656,40272\n02177665544,40273",
    ],
    ids=["row numbers", "bins", "a district", "telephones"],
)
def test_codes_are_known_by_their_looks(put, rows):
    assert "40272" in put(rows.encode())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("old,new\n40271,51130\n40272,51140", "'old', 'new' could each be"),
        ("n,town\n1,a\n2,b\n3,c", "'n' seems to number the rows"),
    ],
)
def test_an_unclear_list_is_refused_until_its_column_is_named(text, cause):
    with pytest.raises(DirectoryError, match=cause):
        compile_directory(text.encode(), 9)
    title = text.split(",")[0]
    for column in (title.upper(), "1"):
        assert Directory(memoryview(compile_directory(text.encode(), 9, column))).column == title
    with pytest.raises(DirectoryError, match=f"no column '3'. It has '{title}'"):
        compile_directory(text.encode(), 9, "3")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("1234\n40271\n40272", "1 have 4 digits where others have 5"),
        ("# Tehran, north\n40271\n#40273\n40272\n40274", "left out: 2, from line 1"),
    ],
)
def test_what_may_be_amiss_is_told(put, text, warning):
    directory = put(text.encode())
    assert (len(directory), len(directory.warnings)) == (3, 1)
    assert warning in directory.warnings[0]


def test_a_workbook_reads_as_excel_shows_it(put):
    book = openpyxl.Workbook()
    for row in (["Codes of 2026"], [], ["#", "PIN", "bin"], [1, 1234, 7.5], [2, 78967.0, "قم"]):
        book.active.append(row)
    book.active["B4"].number_format = "00000"
    book.create_sheet("Empty")
    book.create_sheet("Notes").append(["a"])
    book.save(file := io.BytesIO())
    directory = put(file.getvalue())
    assert directory.entry("01234") == {"#": "1", "bin": "7.5"}
    assert directory.entry("78967") == {"#": "2", "bin": "قم"}
    assert directory.warnings == ["Of 2 sheets, only 'Sheet' was read."]
    rng, parts = np.random.default_rng(0), zipfile.ZipFile(file)
    files, refused = {name: parts.read(name) for name in parts.namelist()}, 0
    for name in [*files] * 8:
        try:
            put(zipped(files | {name: mutated(files[name], rng)}))
        except DirectoryError:
            refused += 1
    assert refused > 20


def test_plain_text_and_columns_without_titles(put):
    assert put(b"007\n0070\n").entry("007") == {}
    assert put(b"007,north\n").entry("007") == {"column_2": "north"}
    assert put(b"00001,a\n00002,b\n00003,c").entry("00002") == {"column_2": "b"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LIST + "12x45,a,1", "Line 4: '12x45'"),
        ("12x45\n12345", "Line 1"),
        (LIST + "1.19E+09,a,1", "format the column as text"),
        (LIST + ",a,1", "Line 4"),
        (LIST + '55555,"open,1\n66666,a,2', "line 4"),
        ("code,town\n", "no codes"),
        ("", "empty"),
    ],
)
def test_a_bad_list_names_its_line(put, text, cause):
    with pytest.raises(DirectoryError, match=cause):
        put(text.encode())


def test_a_stray_byte_in_utf8_is_not_taken_for_another_encoding(put):
    with pytest.raises(DirectoryError, match="line 1"):
        put(b"\xe9" + LIST.encode())


def test_too_many_codes(put):
    with pytest.raises(LimitError, match="INKMOMENT_MAX_DIRECTORY_CODES"):
        put("\n".join(map(str, range(101))).encode())


def test_a_listed_code_gives_its_row_and_an_unlisted_neighbour_is_rejected(put):
    put(LIST.encode())
    listed, unlisted = FieldReader.load().recognize(
        [code("78967"), code("78968")], directory="codes"
    )
    assert (listed.ascii, listed.entry) == ("78967", {"town": "قم", "bin": "12"})
    assert unlisted.status == "rejected"
    assert unlisted.entry is None
    assert unlisted.reason.code == "not_listed"


def test_a_code_may_have_several_rows(put):
    assert len(put((LIST + "78967,جمکران,13\n78967,قم,12").encode())) == 2
    (result,) = FieldReader.load().recognize(code("78967"), directory="codes")
    assert result.entries == [{"town": "قم", "bin": "12"}, {"town": "جمکران", "bin": "13"}]
    assert result.entry == result.entries[0]


def test_too_many_rows_for_one_code():
    rows = "".join(f"78967,office {number}\n" for number in range(1001))
    with pytest.raises(DirectoryError, match="Line 1001: one code has more than 1,000 rows"):
        compile_directory(rows.encode(), 10**6)


def compiled(town):
    return compile_directory(f"code,town\n40271,{town}".encode(), 1)


def town(directory):
    return directory.entry("40271")["town"]


def stored_files(data_dir):
    return sorted(path for path in data_dir.rglob("*") if path.is_file() and path.name != ".lock")


@pytest.fixture(params=["this release", "release 1.1"])
def writer(request, data_dir):
    """Another worker's view of a folder in which one release or the other has stored `codes`."""
    if request.param == "release 1.1":
        shutil.copytree(STORED / "format-1/data/directories", data_dir / "directories")
    else:
        Directories(data_dir).put("codes", compiled("تهران"))
    return Directories(data_dir)


def test_a_file_stays_on_disk_for_as_long_as_it_is_mapped(writer, data_dir):
    """On NFS, a file that has lost its last name is gone for every other host."""
    reader = Directories(data_dir)
    in_use = reader.get("codes")
    (first,) = stored_files(data_dir)
    with first.open("rb") as file:
        for newer in "abc":
            writer.put("codes", compiled(newer))
            assert town(reader.get("codes")) == newer
        writer.delete("codes")
        assert (writer.names(), os.fstat(file.fileno()).st_nlink) == ([], 1)
    assert town(in_use) == "تهران"
    del in_use
    with pytest.raises(UnknownDirectoryError):
        reader.get("codes")
    assert not stored_files(data_dir)


def test_a_replaced_list_goes_when_its_last_reader_moves_on(writer, data_dir):
    reader = Directories(data_dir)
    reader.get("codes")
    writer.put("codes", compiled("new"))
    assert len(stored_files(data_dir)) == 2
    reader.get("codes")
    assert [path.read_bytes() for path in stored_files(data_dir)] == [compiled("new")]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the mappings from /proc")
def test_replacing_and_deleting_under_the_rules_of_windows(writer, data_dir, monkeypatch):
    def unless_mapped(call):
        def guarded(*paths):
            if {mapping.path for mapping in process.memory_maps()} & set(map(str, paths)):
                raise PermissionError(errno.EACCES, "The file is in use")
            return call(*paths)

        return guarded

    process = psutil.Process()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        for name in ("replace", "unlink"):
            patch.setattr(os, name, unless_mapped(getattr(os, name)))
        reader = Directories(data_dir)
        first = reader.get("codes")
        writer.put("codes", compiled("second"))
        second = reader.get("codes")
        writer.delete("codes")
        assert reader.names() == []
        writer.put("codes", compiled("third"))
        assert list(map(town, (first, second, reader.get("codes")))) == ["تهران", "second", "third"]


def test_readers_always_find_a_whole_list_while_it_is_replaced(writer, data_dir):
    towns = [f"town {number}" for number in range(60)]
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(lambda: [writer.put("codes", compiled(each)) for each in towns])
        seen = set()
        while not writing.done():
            seen.add(town(Directories(data_dir).get("codes")))
        writing.result()
    assert seen <= {"تهران", *towns}
    assert town(writer.get("codes")) == towns[-1]


def test_the_old_list_serves_if_the_new_one_cannot_be_written(writer, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StorageError, match="No space"):
        writer.put("codes", compiled("new"))
    assert town(writer.get("codes")) == "تهران"


def test_stored_editions_open_whole(data_dir):
    shutil.copytree(STORED / "editions-1/data", data_dir)
    directories = Directories(data_dir)
    assert directories.names() == ["replaced"]
    assert town(directories.get("replaced")) == "تهران"
    assert directories.get("replaced").entry("01234") == {"town": "کرج"}


def test_a_list_that_an_older_release_stores_afterwards_serves(data_dir):
    directories = Directories(data_dir)
    directories.put("codes", compiled("first"))
    (data_dir / "directories/codes.safetensors").write_bytes(compiled("after a rollback"))
    assert town(directories.get("codes")) == "after a rollback"
    directories.delete("codes")
    assert directories.names() == []


@pytest.mark.parametrize("length", [0, 100, -1])
def test_a_damaged_list_is_named_and_can_be_replaced(writer, data_dir, length):
    (path,) = stored_files(data_dir)
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(DirectoryError, match="codes is damaged"):
        writer.get("codes")
    writer.put("codes", compiled("new"))
    assert town(writer.get("codes")) == "new"


@pytest.mark.parametrize(("name", "cause"), [("CODES", "case from 'codes'"), ("nul.v2", "NUL")])
def test_a_name_that_windows_cannot_keep_apart_is_refused(writer, name, cause):
    with pytest.raises(OptionError, match=cause):
        writer.put(name, compiled("new"))
    assert writer.names() == ["codes"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems cannot store these names")
def test_such_names_keep_working_if_release_1_1_stored_them(data_dir):
    names, directories = ["Towns", "aux", "towns"], Directories(data_dir)
    directories.folder.mkdir(parents=True)
    for name in names:
        (directories.folder / f"{name}.safetensors").write_bytes(compiled(name))
    assert [town(directories.get(name)) for name in directories.names()] == names
    for name in names * 2:
        directories.put(name, compiled(f"new {name}"))
    directories.delete("Towns")
    assert [town(directories.get(name)) for name in directories.names()] == ["new aux", "new towns"]
