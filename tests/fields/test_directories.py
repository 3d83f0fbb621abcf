import pytest

from inkmoment import FieldReader
from inkmoment.errors import DirectoryError, LimitError
from inkmoment.fields.code_list import compile_directory
from inkmoment.fields.directory import Directories
from tests.samples import code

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


def test_plain_text_and_columns_without_titles(put):
    assert put(b"007\n0070\n").entry("007") == {}
    assert put(b"007,north\n").entry("007") == {"column_2": "north"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LIST + "12x45,a,1", "Line 4: '12x45'"),
        ("12x45\n12345", "Line 1"),
        (LIST + "1.19E+09,a,1", "format the column as text"),
        (LIST + ",a,1", "Line 4"),
        (LIST + "01234,other,1", "Line 4 repeats the code of line 2"),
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
