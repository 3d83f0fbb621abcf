"""Handwriting for the tests: simulated, or read from the public data sets."""

import csv
import io
import tarfile
import zipfile
from functools import cache

import numpy as np

from examples.pen import DIGITS, code_scan, digit_scan
from tests.scans import save

QUICK_RECIPE = '[[features]]\nkind = "directional"\norder = 6\n[classifier]\nkind = "knn"\n'
ENDLESS_RECIPE = QUICK_RECIPE.replace('"knn"', '"backprop"\nepochs = 100000\nhidden = [1024]')


def digit(number, seed=0):
    return digit_scan(number, np.random.default_rng([seed, number]))


def digit_png(number, seed=0):
    return save(digit(number, seed))


def code(text, seed=0, **options):
    return code_scan(text, np.random.default_rng(seed), **options)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        for name, content in files.items():
            (member := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def folders(labels=DIGITS, each=8, shift=0):
    """A folder for each label, of the digit at its place."""
    return {
        f"{label}/{i}.png": digit_png((place + shift) % 10, i)
        for place, label in enumerate(labels)
        for i in range(each)
    }


@cache
def public(path):
    """A data set's (bytes, label, form) rows."""
    with zipfile.ZipFile(path) as archive:
        rows = csv.DictReader(io.StringIO(archive.read("labels.csv").decode()))
        return [(archive.read(row["file"]), row["label"], row["form"]) for row in rows]


def public_files(path):
    """The names of a data set's files, in the order of `public`."""
    with zipfile.ZipFile(path) as archive:
        return [
            row["file"] for row in csv.DictReader(io.StringIO(archive.read("labels.csv").decode()))
        ]


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 5)):
        place = int(rng.integers(min(len(data), rng.choice([64, 400, len(data)])) or 1))
        kind = rng.integers(10)
        if kind == 0:
            del data[max(1, place) :]
        elif kind == 1:
            data[place:place] = rng.bytes(4)
        else:
            data[place : place + 1] = rng.choice([b"\x01", b"\xff", b"9", rng.bytes(1)]) or b"\0"
    return bytes(data)
