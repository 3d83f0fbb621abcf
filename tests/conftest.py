import os
from pathlib import Path

import cv2
import pytest
from threadpoolctl import threadpool_limits

from inkmoment import FieldReader, Recognizer
from tests.servers import Server

DATASETS = os.environ.get("INKMOMENT_DATASETS_DIR")


@pytest.fixture(scope="session", autouse=True)
def _own_settings(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        cv2.setNumThreads(1)
        for name in [name for name in os.environ if name.startswith("INKMOMENT_")]:
            patch.delenv(name)
        patch.setenv("INKMOMENT_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        if DATASETS:
            patch.setenv("INKMOMENT_DATASETS_DIR", str(Path(DATASETS).resolve()))
        yield


@pytest.fixture
def data_dir(tmp_path, monkeypatch):
    monkeypatch.setenv("INKMOMENT_DATA_DIR", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture(scope="session")
def datasets():
    if not DATASETS:
        pytest.skip("INKMOMENT_DATASETS_DIR is not set")
    return Path(DATASETS).resolve()


@pytest.fixture(scope="session")
def digits():
    return Recognizer.load("persian-digits")


@pytest.fixture(scope="session")
def fields():
    return FieldReader.load("persian-digits")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
