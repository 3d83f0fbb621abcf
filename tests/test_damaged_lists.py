"""A stored list with a stretch of zeros in it, as a lost disk block leaves, is called damaged."""

import json
import random

import pytest
import safetensors
import safetensors.numpy

from inkmoment import Workspace
from inkmoment.errors import DirectoryError, LexiconError
from tests.samples import code
from tests.scans import save
from tests.servers import refusal
from tests.words.samples import IMAGES

BLOCK = 512  # bytes
RNG = random.Random(0)
WORDS = ["".join(RNG.choices("ابتجدرسشعفقلمنوه", k=RNG.randint(3, 8))) for _ in range(600)]
LISTS = {
    "directories": "code,bin\n" + "\n".join(f"{40000 + 7 * n},{n // 3}" for n in range(900)),
    "lexicons": "word,bin\n" + "\n".join(f"{word},{n}" for n, word in enumerate(WORDS)),
}


def without_checksum(path):
    """Give the file as releases up to 1.2 wrote it."""
    with safetensors.safe_open(path, "np") as file:
        description = json.loads(file.metadata()["inkmoment"])
    del description["crc32"]
    metadata = {"inkmoment": json.dumps(description)}
    return safetensors.numpy.save(safetensors.numpy.load_file(path), metadata)


def zeroed(data, start):
    return data[:start] + bytes(len(data[start : start + BLOCK])) + data[start + BLOCK :]


@pytest.mark.parametrize("release", ["this", "1.2"])
@pytest.mark.parametrize("kind", LISTS)
def test_zeros_anywhere_are_noticed(data_dir, tmp_path, kind, release):
    (source := tmp_path / "list.csv").write_text(LISTS[kind], "utf-8")
    workspace = Workspace()
    (workspace.put_lexicon if kind == "lexicons" else workspace.put_directory)("list", source)
    (path,) = data_dir.glob(f"{kind}/*/*.safetensors")
    whole = path.read_bytes() if release == "this" else without_checksum(path)

    def opened(data):
        path.unlink()
        path.write_bytes(data)
        shelf = getattr(workspace, kind)
        return type(shelf)(data_dir).get("list")

    assert len(opened(whole)) > 500
    for start in range(0, len(whole), BLOCK):
        if (damaged := zeroed(whole, start)) != whole:
            with pytest.raises((DirectoryError, LexiconError), match="list is damaged"):
                opened(damaged)


@pytest.mark.parametrize(
    ("kind", "option", "route", "image"),
    [
        ("directories", "directory", "/recognize/field", save(code("40007"))),
        ("lexicons", "lexicon", "/recognize/text", IMAGES["shiraz"]),
    ],
    ids=list(LISTS),
)
def test_the_service_says_so_until_the_list_is_uploaded_again(server, kind, option, route, image):
    server.admin.put(f"/admin/{kind}/list", content=LISTS[kind]).raise_for_status()
    assert server.read(image, route, **{option: "list"}).is_success
    (path,) = server.data_dir.glob(f"{kind}/*/*.safetensors")
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 2)
        file.write(bytes(BLOCK))
    refusal(server.read(image, route, **{option: "list"}), 422, f"bad_{option}", "is damaged")
    server.admin.put(f"/admin/{kind}/list", content=LISTS[kind]).raise_for_status()
    assert server.read(image, route, **{option: "list"}).is_success
