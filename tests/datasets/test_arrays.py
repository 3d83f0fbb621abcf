"""Arrays of pictures: which way round they lie, and how many rows they may have."""

import base64
import io
import tracemalloc

import cv2
import numpy as np
import pytest
from PIL import Image

from inkmoment import Workspace
from inkmoment.datasets.dataset import checked_contents
from inkmoment.errors import DatasetError
from inkmoment.settings import load_settings
from tests.commands import inkmoment
from tests.samples import QUICK_RECIPE, digit, folders, zipped

NUMBERS = np.array([2, 4, 6] * 8, np.uint8)
UPRIGHT = np.array([255 - cv2.resize(digit(n, i), (32, 32)) for i, n in enumerate(NUMBERS)])


def tables(pictures, images="images.csv", labels="answers.csv"):
    rows = (",".join(map(str, picture.ravel())) for picture in pictures)
    return zipped({images: "\n".join(rows), labels: "\n".join(map(str, NUMBERS))})


@pytest.fixture
def transposed(tmp_path):
    (path := tmp_path / "set.zip").write_bytes(tables(UPRIGHT.swapaxes(1, 2)))
    return path


def pixels_of(url):
    return np.array(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))))


def test_the_pictures_are_shown_as_they_will_be_read(transposed, digits):
    shown = []
    workspace = Workspace(show=shown.append)
    assert workspace.evaluate(transposed, digits)["accuracy"] < 0.5
    assert workspace.evaluate(transposed, digits, transpose=True)["accuracy"] > 0.9
    assert [picture.label for picture in shown[0].pictures] == ["2", "4", "6"]
    assert "set the option 'transpose' to true" in shown[0].notes[0]
    assert np.array_equal(pixels_of(shown[0].pictures[0].image), UPRIGHT[0].T)
    assert np.array_equal(pixels_of(shown[1].pictures[0].image), UPRIGHT[0])


def test_a_set_that_is_published_transposed_is_known_by_its_names(tmp_path, digits):
    names = "csvTrainImages 13440x1024.csv", "csvTrainLabel 13440x1.csv"
    (path := tmp_path / "ahcd.zip").write_bytes(tables(UPRIGHT.swapaxes(1, 2), *names))
    assert Workspace().evaluate(path, digits)["accuracy"] > 0.9
    assert Workspace().evaluate(path, digits, transpose=False)["accuracy"] < 0.5


def test_the_option_is_refused_for_image_files(tmp_path, digits):
    (path := tmp_path / "set.zip").write_bytes(zipped(folders("01", 2)))
    with pytest.raises(DatasetError, match="is for arrays"):
        Workspace().evaluate(path, digits, transpose=True)


def test_the_command_line_draws_them_before_it_trains(transposed, tmp_path, data_dir):
    (recipe := tmp_path / "quick.toml").write_text(QUICK_RECIPE)
    done = inkmoment("train", transposed, "--name", "mine", "--recipe", recipe, "--transpose")
    assert "and transposed" in done.stdout
    assert 0 < done.stdout.index("█") < done.stdout.index("Held out")


def test_a_job_shows_them_and_learns_them_the_right_way_round(server, transposed):
    job = server.train(transposed.read_bytes(), name="mine", recipe=QUICK_RECIPE, transpose="true")
    assert np.array_equal(pixels_of(job["contents"]["pictures"][0]["image"]), UPRIGHT[0])
    files = [("file", cv2.imencode(".png", picture)[1].tobytes()) for picture in UPRIGHT]
    results = server.client.post("/recognize?model=mine", files=files).json()["results"]
    assert np.mean([int(result["text"]) for result in results] == NUMBERS) > 0.9


@pytest.mark.parametrize("is_zipped", [False, True])
def test_too_many_rows_are_refused_from_the_header(tmp_path, is_zipped):
    rows = 2_000_000
    np.savez_compressed(
        file := io.BytesIO(), x=np.zeros((rows, 8, 8), np.uint8), y=np.zeros(rows, np.uint8)
    )
    (path := tmp_path / "upload").write_bytes(
        zipped({"set.npz": file.getvalue()}) if is_zipped else file.getvalue()
    )
    tracemalloc.start()
    try:
        with pytest.raises(DatasetError, match="has 2,000,000 rows, and a data set may have 1,0"):
            checked_contents(path, load_settings(), "characters")
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()
