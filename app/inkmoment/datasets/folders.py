"""Labels, and perhaps writers, from the folders that the images lie in."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import TypeAlias

from inkmoment.datasets.archive import NOTES
from inkmoment.datasets.entries import Entry, is_a_part, speaks_of_tests
from inkmoment.text import ascii_digits

_Folder: TypeAlias = tuple[str, ...]

_FULL = 5  # images, with which a folder is more than a wrapping
_PERSON = re.compile(
    r"(writer|user|person|subject|student|author|participant|نویسنده|الكاتب|كاتب).*|[wup][-_]?\d+",
    re.IGNORECASE,
)


def from_folders(names: Iterable[str]) -> list[Entry]:
    paths = {
        name: tuple(name.split("/")[:-1]) for name in names if not name.lower().endswith(NOTES)
    }
    folders = {path: tuple(own for own in path if not is_a_part(own)) for path in {*paths.values()}}
    # An image straight under train/ or test/ has no label, whatever wraps that.
    folders |= {
        path: () for path in folders if path and is_a_part(path[-1]) and _wraps(path, folders)
    }
    owners = _label_folders(Counter(folders[path] for path in paths.values()))
    is_outer = _labels_are_outer({own for own in owners.values() if own})
    tests = _test_folders(folders)
    entries = []
    for name, path in paths.items():
        outer, inner = ("", "", *owners[folders[path]])[-2:]
        label, writer = (
            (outer, inner) if is_outer else (inner, outer * bool(_PERSON.fullmatch(outer)))
        )
        entries.append(Entry(name, label, writer, is_test=path in tests))
    return entries if any(entry.label for entry in entries) else []


def _wraps(path: _Folder, others: Collection[_Folder]) -> bool:
    """Is what stands above its last folder the whole set's, and no label's?"""
    return all(other[: len(path) - 1] == path[:-1] for other in others if len(other) >= len(path))


def _label_folders(counts: Counter[_Folder]) -> dict[_Folder, _Folder]:
    """For each folder, the outermost one round it that is full of images, or else itself."""
    owners: dict[_Folder, _Folder] = {}
    full: _Folder = ()
    # Once sorted, a folder is followed at once by those inside it.
    for folder, following in pairwise([*sorted(counts), ()]):
        if not full or folder[: len(full)] != full:
            only_wraps = counts[folder] < _FULL and following[: len(folder)] == folder
            full = () if only_wraps else folder
        owners[folder] = full
    return owners


def _test_folders(paths: Collection[_Folder]) -> set[_Folder]:
    def is_test(path: _Folder) -> bool:
        named = (own for place, own in enumerate(path, 1) if is_a_part(own) or place < len(path))
        return any(speaks_of_tests(own) for own in named if own not in everywhere)

    everywhere = {own for own in min(paths, key=len, default=()) if all(own in p for p in paths)}
    return set(filter(is_test, paths))


def _labels_are_outer(folders: set[_Folder]) -> bool:
    """Is it label/writer/1.png, and not writer/label/1.png? Only the names can tell."""
    if not folders or min(map(len, folders)) < 2:
        return False
    outer, inner = ({folder[place] for folder in folders} for place in (-2, -1))
    return len(outer) > 1 and _like_labels(outer) > _like_labels(inner) + 0.3


def _like_labels(names: set[str]) -> float:
    each = (
        2 * (len(name) == 1) + (not name.isascii()) - 3 * bool(_PERSON.fullmatch(name))
        for name in names
    )
    return sum(each) / len(names) + ({*map(ascii_digits, names)} == {*"0123456789"})
