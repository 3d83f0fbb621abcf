"""A small upload must not take much memory, whatever it says of itself."""

import io
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest

from inkmoment.datasets.archive import LONE_FILE, open_files
from inkmoment.datasets.listing import list_entries
from inkmoment.errors import DatasetError, InkmomentError, LimitError, UnreadableFileError
from inkmoment.imaging.page import Limits
from inkmoment.settings import Settings
from tests.samples import mutated, zipped

MB = 2**20
LIMITS = Limits(MB, 1, 1)
METHODS = {"deflate": zipfile.ZIP_DEFLATED, "bzip2": zipfile.ZIP_BZIP2, "lzma": zipfile.ZIP_LZMA}


def packed(content, method):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", METHODS[method]) as archive:
        archive.writestr("labels.csv", content)
    return bytearray(buffer.getvalue())


@pytest.fixture
def opened(tmp_path):
    def opened(data, **settings):
        (tmp_path / "set.zip").write_bytes(data)
        return open_files(tmp_path / "set.zip", Settings(**settings))

    return opened


@pytest.fixture
def listed(opened):
    def listed(data, **settings):
        """The entries or the error, and the most bytes that were in use on the way."""
        tracemalloc.start()
        try:
            with opened(data, **settings) as files:
                return list_entries(files), tracemalloc.get_traced_memory()[1]
        except InkmomentError as error:
            return error, tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    return listed


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [0, 1, 200_000])
def test_a_member_unpacks_to_what_was_packed(opened, method, size):
    content = np.random.default_rng(0).bytes(size) * 2 + bytes(size)
    with opened(packed(content, method)) as files:
        assert files["labels.csv"](LIMITS) == content


@pytest.mark.parametrize("method", METHODS)
def test_a_damaged_member_is_refused_and_never_read_as_something_else(opened, method):
    rng, content, refused = np.random.default_rng(0), bytes(range(256)) * 9, 0
    for _ in range(100):
        try:
            with opened(mutated(packed(content, method), rng)) as files:
                assert LONE_FILE in files or all(read(LIMITS) == content for read in files.values())
        except InkmomentError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize("method", METHODS)
def test_a_member_that_is_larger_than_it_says(listed, method):
    data = packed(bytes(24 * MB), method)
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, 100)
    error, peak = listed(data)
    assert "Cannot read labels.csv: It cannot be unpacked" in str(error)
    assert peak < 8 * MB


def test_an_lzma_member_that_asks_for_a_huge_dictionary(listed):
    data = packed("file,label\n1.png,a", "lzma")
    struct.pack_into("<I", data, data.index(b"labels.csv") + len("labels.csv") + 5, 2**30)
    (entry,), peak = listed(data)
    assert (entry.label, peak < MB) == ("a", True)


def test_an_unknown_compression_method_is_named(opened):
    data = packed("file,label", "deflate")
    struct.pack_into("<H", data, data.rindex(b"PK\x01\x02") + 10, 98)
    with opened(data) as files, pytest.raises(UnreadableFileError, match="method, 98"):
        files["labels.csv"](LIMITS)


@pytest.mark.parametrize("zip64", [False, True])
def test_members_are_counted_before_they_are_listed_whatever_the_zip_claims(
    listed, monkeypatch, zip64
):
    if zip64:
        monkeypatch.setattr(zipfile, "ZIP_FILECOUNT_LIMIT", 0)
    data = bytearray(zipped({f"a/{number}": b"" for number in range(4000)}))
    assert len(listed(data, max_dataset_members=4000)[0]) == 4000
    struct.pack_into("<HH", data, len(data) - 14, 1, 1)
    if zip64:
        struct.pack_into("<QQ", data, data.rindex(b"PK\x06\x06") + 24, 1, 1)
    error, peak = listed(data, max_dataset_members=1000)
    assert (type(error), peak < MB / 2) == (LimitError, True)


def test_the_rows_of_a_table_are_not_kept(listed):
    entries, peak = listed(zipped({"labels.csv": "file,label\n" + "a,b\n" * 25_000}))
    assert (len(entries), peak < MB) == (1, True)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("\n" * (2**21 + 9), "more than 2,097,153 lines"),
        ("\r" * (2**21 + 9), "more than 2,097,153 lines"),
        ("," * 4 * MB, "line 2 is not valid CSV (the row is longer"),
        (('"\n"' + "," * 1000) * 4000, "line 2 is not valid CSV (the row is longer"),
    ],
    ids=["lines", "lines as on an old Mac", "cells", "cells over many lines"],
)
def test_a_table_without_bounds_is_refused(listed, rows, cause):
    error, peak = listed(zipped({"labels.csv": "file,label\n" + rows}))
    assert isinstance(error, DatasetError)
    assert cause in str(error)
    assert peak < 24 * MB


def test_very_deep_folders(listed):
    (entry,), peak = listed(zipped({"a/" * 4000 + "label/1.png": b""}))
    assert (entry.label, peak < 2 * MB) == ("label", True)
