"""A tar is read whole, or refused."""

import bz2
import gzip
import lzma
import tarfile
from pathlib import Path

import numpy as np
import psutil
import pytest

from inkmoment.datasets.archive import open_files
from inkmoment.datasets.listing import listing_of
from inkmoment.errors import DatasetError
from inkmoment.settings import load_settings
from tests.samples import folders, tarred

TAR = tarred(folders("012", 6))
LENGTH = len(TAR.rstrip(b"\0"))
PACKERS = {"plain": bytes, "gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress}


@pytest.fixture
def images_in(tmp_path):
    def images_in(data):
        (path := tmp_path / "upload").write_bytes(data)
        with open_files(path, load_settings()) as files:
            return listing_of(files).contents().images

    return images_in


@pytest.mark.parametrize("packer", PACKERS)
def test_a_tar_packed_in_several_members_is_whole(images_in, packer):
    members = (PACKERS[packer](TAR[start : start + 3000]) for start in range(0, len(TAR), 3000))
    assert images_in(b"".join(members)) == 18


@pytest.mark.parametrize("packer", PACKERS)
def test_a_cut_tar_is_refused(images_in, packer):
    pack = PACKERS[packer]
    for length in range(512, LENGTH, 1536):  # Some of these cuts fall exactly between two files.
        with pytest.raises(DatasetError, match="cut short"):
            images_in(pack(TAR[:length]))
    whole = pack(TAR)
    for share in (0.1, 0.42, 0.9, 0.9999):
        with pytest.raises(DatasetError):
            images_in(whole[: int(share * min(LENGTH, len(whole)))])


@pytest.mark.parametrize("filling", [b"\0", b"x"])
def test_a_damaged_header_is_not_taken_for_the_end(images_in, tmp_path, filling):
    (tmp_path / "whole.tar").write_bytes(TAR)
    with tarfile.open(tmp_path / "whole.tar") as archive:
        start = archive.getmembers()[9].offset
    with pytest.raises(DatasetError, match="damaged"):
        images_in(TAR[:start] + filling * 1024 + TAR[start + 1024 :])


@pytest.mark.parametrize("packer", ["gzip", "bzip2", "xz"])
def test_a_changed_byte_is_noticed_by_the_compressions_checksum(images_in, packer):
    whole = PACKERS[packer](TAR)
    for place in np.random.default_rng(0).integers(20, len(whole) - 20, 12):
        with pytest.raises(DatasetError):
            images_in(whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :])


@pytest.mark.skipif(not psutil.LINUX, reason="it reads the open files from /proc")
def test_a_packed_tar_is_unpacked_in_the_data_folder(tmp_path, data_dir):
    data_dir.mkdir()
    (path := tmp_path / "set.tgz").write_bytes(gzip.compress(TAR))
    with open_files(path, load_settings()):
        links = (link for link in Path("/proc/self/fd").iterdir() if link.is_symlink())
        assert any(link.readlink().parent == data_dir for link in links)
    assert not list(data_dir.iterdir())
