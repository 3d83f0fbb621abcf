"""A client that openapi-python-client makes from the stored document, on every route."""

import base64
import importlib
import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from tests import scans
from tests.samples import QUICK_RECIPE, code, digit_png, folders, zipped
from tests.servers import TOKEN, wait_for

DOCUMENT = Path(__file__).parents[2] / "openapi/openapi.json"
# Its pins of typer and httpx clash with ours, so it is a program from an environment of its own.
GENERATOR = shutil.which(
    "openapi-python-client", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
)
EXAMPLES = Path(__file__).parents[2] / "examples"
FIVE = digit_png(5)


class Generated:
    """Calls operations by name, and notes those that have not been called yet."""

    def __init__(self, url):
        self.models = importlib.import_module("generated.models")
        self._file = importlib.import_module("generated.types").File
        self._client = importlib.import_module("generated").AuthenticatedClient(
            url, TOKEN, raise_on_unexpected_status=True, httpx_args={"trust_env": False}
        )
        paths = json.loads(DOCUMENT.read_text("utf-8"))["paths"].values()
        self._tags = {op["operationId"]: op["tags"][0] for path in paths for op in path.values()}
        self.uncalled = set(self._tags)

    def file(self, data, name=None):
        return self._file(io.BytesIO(data), name)

    def __call__(self, operation, *path, status=range(200, 300), **options):
        module = importlib.import_module(f"generated.api.{self._tags[operation]}.{operation}")
        reply = module.sync_detailed(*path, client=self._client, **options)
        assert reply.status_code in status, reply.content
        self.uncalled.discard(operation)
        return reply.parsed


@pytest.mark.skipif(not GENERATOR, reason="openapi-python-client is not on the PATH")
def test_a_generated_client_works_on_every_route(server, tmp_path, monkeypatch):
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    options = ["--meta=none", "--config=config.json", "--output-path=generated"]
    command = [GENERATOR, "generate", "--fail-on-warning", "--path", DOCUMENT, *options]
    subprocess.run(command, cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    call = Generated(server.url)
    walks = read, look_inside, use_a_directory, read_words_and_pages, review, train_and_move_a_model
    for walk in (*walks, operate):
        walk(call)
    assert call.uncalled == set()


def read(call):
    for body in (
        call.file(FIVE),
        call.models.RecognizeFilesBody([call.file(FIVE, "a.png")]),
        call.models.RecognizeJsonBody([base64.b64encode(FIVE).decode()]),
    ):
        assert call("recognize", body=body, only=["4", "5"], max_error=0.1).results[0].text == "۵"
    assert call("recognize", body=call.file(b"text"), status=[415]).code == "unsupported_format"


def look_inside(call):
    assert len(call("features", body=call.file(FIVE)).results[0].values) == 49
    vector = call("features", body=call.file(FIVE), model="persian-digits")
    assert len(vector.names) == len(vector.results[0].values) > 49
    png = call("reconstruct", body=call.file(FIVE))
    assert Image.open(png.payload).size == (64, 64)
    as_json = call.models.ReconstructFormat.JSON
    reply = call("reconstruct", body=call.file(FIVE), order=[4, 8], format_=as_json)
    (result,) = call.models.Reconstructions.from_dict(json.load(reply.payload)).results
    assert [each.order for each in result.reconstructions] == [4, 8]


def use_a_directory(call):
    assert call("put_directory", "towns", body=call.file(b"code,bin\n40271,7\n")).codes == 1
    assert call("list_directories").directories == ["towns"]
    assert call("show_directory", "towns").columns == ["bin"]
    field = call.file(scans.save(code("40271", boxes=True)))
    (result,) = call("recognize_field", body=field, directory="towns").results
    assert result.entry["bin"] == "7"
    call("delete_directory", "towns")


def read_words_and_pages(call):
    def example(name):
        return call.file((EXAMPLES / name).read_bytes())

    assert call("put_lexicon", "towns", body=example("towns.csv")).entries == 8
    assert call("list_lexicons").lexicons == [call("show_lexicon", "towns").name]
    (word,) = call("recognize_text", body=example("words/shiraz.png"), lexicon="towns").results
    assert word.text == "شیراز"
    call("delete_lexicon", "towns")
    (letter,) = call("recognize_envelope", body=example("envelopes/letter.jpg"), length=10).results
    assert letter.others[0].ascii_ == "1193653471"
    fields = (EXAMPLES / "form/fields.json").read_text()
    call(
        "put_template", "order", body=call.models.PutTemplateBody(example("form/blank.png"), fields)
    )
    assert call("list_templates").templates == [call("show_template", "order").name]
    assert Image.open(call("show_blank", "order").payload).size == (840, 1190)
    assert Image.open(call("preview", body=example("form/blank.png")).payload).size == (840, 1190)
    (form,) = call("recognize_form", body=example("form/filled.jpg"), template="order").results
    assert form.fields["insured"].checked
    call("delete_template", "order")


def review(call):
    (result,) = call("recognize", body=call.file(FIVE), audit=1, region="0,0,500,500").results
    assert call("next_item").id == call("list_items").items[0].id == result.review_id
    assert call("show_image", result.review_id).payload.read() == FIVE
    call("release_item", result.review_id)
    assert call("hold_item", result.review_id, holder="a").holder == "a"
    typed = call.models.CheckKeyingKeying(text="5")
    assert call("check_keying", result.review_id, body=typed).warnings == []
    call("key_item", result.review_id, body=call.models.KeyItemKeying(text="5"))
    assert [item.text for item in call("list_keyed").items] == ["5"]
    assert b"5,keyed" in call("download_table").payload.read()
    assert call("show_item", result.review_id).agrees
    body = call.models.CalibrateBody(call("download_dataset"), "persian-digits")
    assert call("calibrate", body=body, status=[422]).code == "bad_dataset"
    call("delete_item", result.review_id)


def train_and_move_a_model(call):
    first, second = (
        call("train", body=call.models.TrainBody(call.file(data), "own", QUICK_RECIPE))
        for data in [zipped(folders("abc"))] * 2
    )
    assert call("cancel_job", second.id).state == "cancelled"
    wait_for(lambda: call("show_job", first.id).state not in ("queued", "running"))
    assert [job.state for job in call("list_jobs").jobs] == ["cancelled", "succeeded"]
    file = call("download_version", "own", "1")
    assert call("import_version", "own", body=file, activate=False).version == "2"
    assert call("activate_version", "own", "2").active
    call("delete_version", "own", "1")
    assert call("show_model", "own@2").versions == ["2"]
    assert "own" in [model.name for model in call("list_models").models]


def operate(call):
    assert (call("healthz").status, call("readyz").status) == ("ok", "ready")
    assert "inkmoment_requests_total" in call("metrics")
