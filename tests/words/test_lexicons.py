"""Lists of words as people keep them."""

import random
import tracemalloc

import pytest
import safetensors.numpy

from inkmoment import TextReader, Workspace
from tests.words.samples import IMAGES

TOWNS = ["شیراز", "کرمان", "تبریز", "بندرعباس"]
PROVINCES = ["فارس", "کرمان", "آذربایجان شرقی", "هرمزگان"]
COLUMN = "\n".join(TOWNS)
TABLE = "\n".join(f"{province},{town}" for province, town in zip(PROVINCES, TOWNS, strict=True))
LISTS = {
    "a caption": f"فهرست شهرهای ایران\n{COLUMN}",
    "a caption set apart": f"شهرهای تحت پوشش اداره پست\n\n{COLUMN}",
    "an English caption and a title": f"Towns of Iran, 2026\ntown\n{COLUMN}",
    "a caption and a title": f"لیست شهرها\nنام شهر\n{COLUMN}",
    "a title of two words": f"نام شهر\n{COLUMN}",
    "two captions over a table": f"اداره کل پست,\nشهرهای سال ۱۴۰۴,\nاستان,شهر\n{TABLE}",
    "the province first": f"استان,شهر\n{TABLE}",
    "English titles": f"Province,City\n{TABLE}",
    "titles in presentation forms": f"ﺍﺳﺘﺎﻥ,ﺷﻬﺮ\n{TABLE}",
    "a header of two rows": f"Region,Details\nاستان,شهر\n{TABLE}",
    "no titles": TABLE,
    "a heading of a section": f"شهر,کد\nاستان فارس,\n{COLUMN.replace(chr(10), ',1' + chr(10))},1",
}


@pytest.fixture
def put(data_dir, tmp_path):
    def put(text, column=None):
        (path := tmp_path / "list.csv").write_text(text, "utf-8")
        Workspace().put_lexicon("list", path, column)
        return Workspace().lexicons.get("list")

    return put


def spellings(lexicon):
    return {lexicon.spelling(key) for key in range(len(lexicon))}


@pytest.mark.parametrize("way", LISTS)
def test_only_the_towns_become_entries(put, way):
    assert spellings(put(LISTS[way])) == set(TOWNS)


def test_headings_that_were_left_out_are_told(put):
    (warning,) = put(LISTS["a caption"]).about.warnings
    assert warning == "Rows that look like headings were left out: 1, from line 1."


def test_a_word_that_may_be_a_title_is_kept_with_a_warning_until_it_is_named(put):
    lexicon = put(f"شهر\n{COLUMN}")
    assert spellings(lexicon) == {"شهر", *TOWNS}
    assert "'شهر' in line 1 was kept as an entry" in lexicon.about.warnings[0]
    assert spellings(put(f"شهر\n{COLUMN}", "شهر")) == set(TOWNS)


def test_a_plain_list_keeps_its_first_entry(put):
    assert len(put(f"مسجد سلیمان\n{COLUMN}")) == len(put(f"شهر کرد\n{COLUMN}")) == 5


def test_a_guess_between_columns_is_told_and_can_be_overruled(put):
    names = "علی,احمدی\nرضا,کریمی\nمریم,رضایی"
    assert "could also be in 'column_2'" in put(names).about.warnings[0]
    assert "کریمی" in spellings(put(names, "2"))


@pytest.mark.parametrize(("image", "spelling"), [("kerman", "ڪرمان"), ("shiraz", "شےراز")])
def test_the_letters_of_other_keyboards_are_folded(put, image, spelling):
    lexicon = put(f"{spelling}\n{COLUMN}")
    assert (len(lexicon), lexicon.about.merged, lexicon.about.unreadable) == (4, 1, 0)
    assert TextReader.load().recognize(IMAGES[image], lexicon="list")[0].text == spelling


def random_words(count, longest):
    rng = random.Random(0)
    letters = "ابتجدرسشعفقلمنوه"
    return ["".join(rng.choices(letters, k=rng.randint(1, longest))) for _ in range(count)]


def test_the_stored_trie_leads_to_every_entry_and_is_plain_safetensors(put, data_dir):
    words = sorted(set(random_words(3000, 5)))
    lexicon = put("\n".join(words))
    (path,) = data_dir.glob("lexicons/*/*.safetensors")
    trie = safetensors.numpy.load_file(path)
    found, prefixes = {}, [""]
    for node, prefix in enumerate(prefixes):
        children = trie["letters"][trie["firsts"][node] : trie["firsts"][node + 1]]
        prefixes += [prefix + lexicon.alphabet[letter] for letter in children]
        if (key := trie["ends"][node]) >= 0:
            found[prefix] = lexicon.spelling(key)
    assert found == {word: word for word in words}


def test_compiling_takes_a_few_hundred_bytes_an_entry(data_dir, tmp_path):
    (path := tmp_path / "long.txt").write_text("\n".join(random_words(40_000, 60)), "utf-8")
    workspace = Workspace()
    tracemalloc.start()
    try:
        workspace.put_lexicon("long", path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 40_000 * 900  # A million must stay under 1 GB.
