"""Data sets as they are published, and as people keep them."""

import gzip
import io
import struct
import tarfile

import cv2
import numpy as np
import openpyxl
import pytest

from inkmoment import Recognizer, Workspace
from inkmoment.datasets.archive import open_files
from inkmoment.datasets.listing import listing_of
from inkmoment.errors import DatasetError, InkmomentError
from inkmoment.settings import load_settings
from tests.samples import digit, digit_png, mutated, zipped

NUMBERS = np.array([3, 7, 5] * 6, np.uint8)
STACK = np.array(
    [
        255 - cv2.resize(np.pad(digit(n, i), ((0, 0), (6, 6)), "edge"), (28, 28))
        for i, n in enumerate(NUMBERS)
    ]
)
FILES = {f"scans/{i}.png": digit_png(n, i) for i, n in enumerate(NUMBERS)}


def idx(array):
    return struct.pack(f">4B{array.ndim}I", 0, 0, 8, array.ndim, *array.shape) + array.tobytes()


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def pixel_csv(rows, header="", **options):
    np.savetxt(
        file := io.BytesIO(),
        rows,
        header=header,
        comments="",
        **({"delimiter": ",", "fmt": "%d"} | options),
    )
    return file.getvalue()


def cdb():
    records = b""
    for number, image in zip(NUMBERS, STACK > 100, strict=True):
        edges = (np.r_[0, np.flatnonzero(np.diff(row, prepend=False)), 28] for row in image)
        runs = bytes(np.concatenate([np.diff(own) for own in edges]).tolist())
        records += struct.pack("<4BH", 255, number, 28, 28, len(runs)) + runs
    counts = np.bincount(NUMBERS, minlength=128).tolist()
    return (
        struct.pack("<H4B129I", 2005, 8, 4, 0, 0, len(NUMBERS), *counts).ljust(1024, b"\0")
        + records
    )


def tar(mode):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode=mode) as archive:
        for name, data in (FILES | {"labels.csv": table("file,label")}).items():
            (member := tarfile.TarInfo(f"./set/{name}")).size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def table(header, row="scans/{i}.png,{n}"):
    return "\n".join([header, *(row.format(i=i, n=n) for i, n in enumerate(NUMBERS))]).encode()


def workbook():
    book = openpyxl.Workbook()
    for row in [("Image", "Digit"), *((i, int(n)) for i, n in enumerate(NUMBERS))]:
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


FLAT = STACK.reshape(len(STACK), -1)
SETS = {
    "idx": zipped(
        {
            "train-images-idx3-ubyte.gz": gzip.compress(idx(STACK)),
            "train-labels-idx1-ubyte": idx(NUMBERS),
        }
    ),
    "cdb": cdb(),
    "npz": npz(x=STACK, y=NUMBERS),
    "npz of floats, one-hot": npz(images=FLAT / 255, labels=np.eye(10)[NUMBERS]),
    "pixels with titles": pixel_csv(
        np.c_[NUMBERS, FLAT], "label," + ",".join(f"pixel{i}" for i in range(784))
    ),
    "pixels, label last": pixel_csv(np.c_[FLAT, NUMBERS], delimiter=";", fmt="%.18e"),
    "pixels and labels apart": zipped(
        {"images.csv": pixel_csv(FLAT), "answers.csv": pixel_csv(NUMBERS)}
    ),
    "tar": tar("w"),
    "tar.gz": tar("w:gz"),
    "xlsx, no extensions": zipped(FILES | {"Book1.xlsx": workbook()}),
    "another name": zipped(
        FILES | {"gt.tsv": table("path\tclass", "scans/{i}.png\t{n}"), "notes.txt": "hello"}
    ),
    "no titles": zipped(FILES | {"list.csv": table("", "{n},{i}.png")}),
    "Persian titles": zipped(
        FILES | {"labels.csv": table("ردیف,نام فايل,برچسب", "{i},{i}.png,{n}")}
    ),
    "Arabic titles": zipped(
        FILES | {"labels.csv": table("اسم الملف,التسمية,الكاتب", "{i}.png,{n},x")}
    ),
    "floats": zipped(FILES | {"labels.csv": table("file,label", "{i}.png,{n}.0")}),
    "label/writer": zipped(
        {f"{n}/{i % 2 + 11}/{i}.png": digit_png(n, i) for i, n in enumerate(NUMBERS)}
    ),
    "writer/label": zipped(
        {f"writer {i % 2}/{n}/{i}.png": digit_png(n, i) for i, n in enumerate(NUMBERS)}
    ),
}


def listed(tmp_path, data, purpose="learning"):
    (path := tmp_path / "upload").write_bytes(data)
    with open_files(path, load_settings()) as files:
        return listing_of(files, purpose).contents()


@pytest.mark.parametrize("name", SETS)
def test_each_image_gets_its_own_label(tmp_path, digits, name):
    (path := tmp_path / "upload").write_bytes(SETS[name])
    figures = Workspace().evaluate(path, digits)
    assert (figures["samples"], figures["accuracy"]) == (len(NUMBERS), 1)


@pytest.mark.parametrize("name", ["idx", "cdb", "npz", "pixels with titles", "tar", "tar.gz"])
def test_a_damaged_set_is_refused_or_listed(tmp_path, name):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(60):
        try:
            assert listed(tmp_path, mutated(SETS[name], rng)).images
        except InkmomentError:
            refused += 1
    assert refused


def test_pickles_are_never_opened(tmp_path):
    with pytest.raises(DatasetError, match="pickled"):
        listed(tmp_path, npz(x=STACK, y=NUMBERS.astype(object)))


@pytest.mark.parametrize("train", ["", "train/", "my-test/Train/"])
def test_a_test_part_is_never_learnt_from(tmp_path, train):
    files = {f"{train}{n}/{i}.png": digit_png(n, i) for i, n in enumerate(NUMBERS)}
    test = train.removesuffix("train/").removesuffix("Train/") + "test"
    unlabelled = zipped(files | {f"{test}/{i}.png": digit_png(1) for i in range(9)})
    labelled = zipped(files | {f"{test}/3/{i}.png": digit_png(3) for i in range(9)})
    for data in (unlabelled, labelled):
        contents = listed(tmp_path, data)
        assert contents.labels == {"3": 6, "5": 6, "7": 6}
        assert "9 images, is left out" in contents.notes[-1]
    assert listed(tmp_path, labelled, "measuring").labels == {"3": 9}
    arrays = npz(x_train=STACK, y_train=NUMBERS, x_test=STACK, y_test=NUMBERS * 0)
    assert list(listed(tmp_path, arrays).labels) == ["3", "5", "7"]


def test_writers_are_known_from_their_folders(tmp_path):
    assert [listed(tmp_path, SETS[name]).writers for name in ("label/writer", "writer/label")] == [
        2,
        2,
    ]


def test_hodas_own_file_reads_as_its_images_do(datasets):
    assert Workspace().evaluate(datasets / "hoda-test.cdb", Recognizer.load())["accuracy"] > 0.995
