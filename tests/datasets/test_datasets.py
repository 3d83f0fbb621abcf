import unicodedata
from collections import Counter

import numpy as np
import pytest

from inkmoment.datasets.dataset import load_dataset
from inkmoment.datasets.splitting import folds, hold_out
from inkmoment.errors import DatasetError, InkmomentError, LimitError
from inkmoment.settings import Settings
from inkmoment.training.train import Plan, read_training_data
from tests.samples import digit_png, folders, mutated, zipped

LABELS = ["آب", "سه"]
IMAGES = {f"scans/{label}{i}.png": digit_png(label, i) for label in (0, 1) for i in range(5)}
TABLE = "file,label\n" + "".join(f"{name},{LABELS[int(name[6])]}\n" for name in IMAGES)
FOLDERS = folders(LABELS, 5)
LITTER = {
    ".DS_Store": b"x",
    "__MACOSX/سه/._0.png": b"x",
    "سه/Thumbs.db": b"x",
    "سه/desktop.ini": b"x",
    "README.txt": b"x",
}


def unflagged(encoding):
    """Names in an encoding that the zip does not declare."""
    stand_ins = {
        label: chr(ord("Q") + i) * len(label.encode(encoding)) for i, label in enumerate(LABELS)
    }
    data = zipped(folders(stand_ins.values(), 5))
    for label, stand_in in stand_ins.items():
        data = data.replace(f"{stand_in}/".encode(), f"{label}/".encode(encoding))
    return data


def with_table(table):
    return zipped(IMAGES | {"labels.csv": table})


MADE = {
    "folders": zipped(FOLDERS),
    "wrapped, with litter": zipped(
        {f"my set/v2/{name}": data for name, data in (FOLDERS | LITTER).items()}
    ),
    "decomposed, as on a Mac": zipped(
        {unicodedata.normalize("NFD", name): data for name, data in FOLDERS.items()}
    ),
    "backslashes": zipped({name.replace("/", "\\"): data for name, data in FOLDERS.items()}),
    **{f"names in {encoding}": unflagged(encoding) for encoding in ("utf-8", "cp720", "cp1256")},
    "table": with_table(TABLE),
    "wrapped table": zipped(
        {f"set/{name}": data for name, data in (IMAGES | {"Labels.CSV": TABLE}).items()}
    ),
    "byte-order mark": with_table(TABLE.encode("utf-8-sig")),
    "UTF-16 with tabs": with_table(TABLE.replace(",", "\t").encode("utf-16")),
    "Windows-1256 with semicolons": with_table(TABLE.replace(",", ";").encode("cp1256")),
    "title, capitals and empty rows": with_table(
        "My scans,\n,\n" + TABLE.replace("file,label", "File, LABEL") + ",\n\n"
    ),
    "Windows paths": with_table(TABLE.replace("scans/", "C:\\Users\\me\\Scans\\")),
    "bare names": with_table(TABLE.replace("scans/", "")),
}


@pytest.fixture
def load(tmp_path):
    def load(data, **settings):
        (tmp_path / "set.zip").write_bytes(data)
        return read_training_data(
            tmp_path / "set.zip", Plan(), Settings(**settings), lambda *_: None
        )

    return load


@pytest.mark.parametrize("way", MADE)
def test_a_set_as_people_make_it(load, way):
    dataset = load(MADE[way])
    assert Counter(sample.label for sample in dataset.samples) == dict.fromkeys(LABELS, 5)
    assert not dataset.skipped


def test_a_folder_on_disk_with_gurmukhi_names(tmp_path):
    for name, data in folders(["\u0a36", "ਕ"], 5).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    assert {sample.label for sample in load_dataset(tmp_path, Settings()).samples} == {
        "\u0a38\u0a3c",
        "ਕ",
    }


def test_a_stray_folder_inside_a_label_loses_nothing(load):
    dataset = load(zipped(FOLDERS | {"سه/more/9.png": digit_png(1, 9)}))
    assert Counter(sample.label for sample in dataset.samples) == {"آب": 5, "سه": 6}


def test_what_cannot_be_used_is_skipped_and_named(load, tmp_path):
    (tmp_path / "outside.png").write_bytes(digit_png(1))
    extra = f"cut.png,سه\ngone.png,سه\n../outside.png,سه\n{tmp_path}/outside.png,سه\n"
    dataset = load(zipped(IMAGES | {"cut.png": digit_png(1)[:99], "labels.csv": TABLE + extra}))
    assert len(dataset.samples) == 10
    assert [(entry.file, "no such file" in reason) for entry, reason in dataset.skipped[:3]] == [
        ("cut.png", False),
        ("gone.png", True),
        ("../outside.png", True),
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (zipped(folders("a")), "only one label"),
        (zipped(FOLDERS | folders("x", 2)), "'x' has 2"),
        (with_table(TABLE.replace("label", "what,else")), "no column named 'label'"),
        (with_table(TABLE.replace("سه", "??")), "Save it as CSV UTF-8"),
        (with_table(TABLE + "scans/00.png,سه"), "line 12"),
        (zipped({"a.png": b"x"}), "no labelled images"),
        (b"not a zip", "not a whole zip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_set_that_cannot_work_fails_with_the_cause(load, data, cause):
    with pytest.raises(DatasetError, match=cause):
        load(data)


@pytest.mark.parametrize("limit", ["max_dataset_members", "max_dataset_unpacked_bytes"])
def test_an_archive_past_a_limit(load, limit):
    with pytest.raises(LimitError, match=limit.upper()):
        load(MADE["folders"], **{limit: 9})


def test_a_damaged_archive_is_used_or_refused(load):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(200):
        try:
            load(mutated(MADE["table"][::-1], rng)[::-1])  # A zip's structure is at its end.
        except InkmomentError:
            refused += 1
    assert 20 < refused < 200


def test_no_writer_is_on_both_sides_of_the_holdout(load):
    table = "file,label,writer\n" + "".join(f"{name},{name[6]},w{name[7]}\n" for name in IMAGES)
    split = hold_out(load(with_table(table)), 0.2, 0)
    assert (split.by_writer, len(split.checks)) == (True, 2)
    assert not {sample.writer for sample in split.rest} & {s.writer for s in split.checks}


@pytest.mark.parametrize("has_writers", [False, True])
def test_folds_hold_out_everything_once(load, has_writers):
    rows = (f"{name},{name[6]},{name[7] * has_writers}\n" for name in IMAGES)
    splits = folds(load(with_table("file,label,writer\n" + "".join(rows))), 3, 0)
    assert sorted(sample.file for split in splits for sample in split.checks) == sorted(IMAGES)
    for split in splits:
        assert split.by_writer == has_writers
        assert len(split.rest) + len(split.checks) == len(IMAGES)
        if has_writers:
            assert not {own.writer for own in split.rest} & {own.writer for own in split.checks}
