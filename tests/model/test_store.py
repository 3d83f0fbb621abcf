import errno
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from inkmoment.errors import OptionError
from inkmoment.model.store import Store
from tests.commands import inkmoment

STORED = Path(__file__).parents[1] / "stored/format-1/data/models/tree"
MODEL = (STORED / "1.safetensors").read_bytes()


@pytest.mark.parametrize("name", ["con", "PRN", "Aux", "nul.v2", "com1", "LPT9.a.b"])
def test_a_name_that_windows_reserves_is_refused_and_leaves_nothing(data_dir, name):
    with pytest.raises(OptionError, match="Windows reserves"):
        Store(data_dir).add(name, MODEL)
    assert not (data_dir / "models" / name).exists()


@pytest.mark.parametrize("name", ["console", "con-1", "com10", "my.nul"])
def test_a_name_that_only_resembles_one_is_taken(data_dir, name):
    assert Store(data_dir).add(name, MODEL) == "1"


def test_of_several_spellings_stored_at_once_only_one_is_taken(data_dir):
    with ThreadPoolExecutor(4) as pool:
        tries = [pool.submit(Store(data_dir).add, name, MODEL) for name in ("ab", "Ab", "aB", "AB")]
    assert sum("only in case" in str(each.exception()) for each in tries) == 3
    assert [name.lower() for name in Store(data_dir).names()].count("ab") == 1


def test_train_refuses_another_spelling_of_a_bundled_name_before_it_reads_the_data(data_dir):
    done = inkmoment("train", "no.zip", "--name", "Persian-Digits", status=1)
    assert "only in case from 'persian-digits'" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems cannot store these names")
def test_such_names_keep_working_if_release_1_1_stored_them(data_dir):
    names, store = ("con", "Own", "own", "Persian-Digits"), Store(data_dir)
    for name in names:
        shutil.copytree(STORED, data_dir / "models" / name)
    for name in names:
        assert store.read(name, store.active(name)) == MODEL
        store.activate(name, store.add(name, MODEL))
        store.delete(name, "1")
        assert store.succession(name) == ["2"]


def test_activating_waits_for_a_reader_that_windows_will_not_interrupt(data_dir, monkeypatch):
    store = Store(data_dir)
    version, readers, replace = store.add("own", MODEL), [1, 2], os.replace

    def once_they_have_left(*paths):
        if readers and readers.pop():
            raise PermissionError(errno.EACCES, "The file is in use")
        replace(*paths)

    monkeypatch.setattr(os, "replace", once_they_have_left)
    store.activate("own", version)
    assert (readers, store.active("own")) == ([], "1")
