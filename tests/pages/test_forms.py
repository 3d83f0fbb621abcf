"""Templates, and whole forms read by them."""

import io
import json
import zipfile
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from examples.papers import (
    BLUE,
    FIELDS,
    blank_form,
    boxes,
    caption,
    envelope,
    filled_form,
    on_a_table,
    put,
)
from inkmoment import FormReader, Workspace
from inkmoment.errors import TemplateError
from tests.samples import public
from tests.scans import save
from tests.servers import refusal

ORDER = {"customer": "4721903", "postal code": "7134685629", "amount": "1850", "insured": True}
EXAMPLES = Path(__file__).parents[2] / "examples"


def filled(values=ORDER):
    return filled_form(values, np.random.default_rng(2))


def said(result):
    return {
        name: own.ascii or own.checked
        for name, own in result.fields.items()
        if own.ascii or own.checked
    }


@pytest.fixture
def reader(data_dir):
    Workspace().put_template("order", blank_form(), FIELDS)
    return FormReader.load("order")


@pytest.mark.parametrize("degrees", [0, 37, 90, 200, -75])
def test_a_photograph_at_any_angle(reader, degrees):
    picture, corners = on_a_table(filled(), degrees, slant=0.2)
    (result,) = reader.recognize(picture)
    assert (result.status, said(result)) == ("read", ORDER)
    assert np.abs(np.array(result.corners) - corners).max() < 12


def test_bent_paper(reader):
    x, y = np.meshgrid(np.arange(840, dtype=np.float32), np.arange(1190, dtype=np.float32))
    bent = cv2.remap(
        filled(), x + 5 * np.sin(y / 170), y + 8 * np.sin(x / 150), 1, None, cv2.BORDER_REPLICATE
    )
    assert said(reader.recognize(on_a_table(bent, 10)[0])[0]) == ORDER


def test_an_empty_copy_has_empty_fields(reader):
    fields = reader.recognize(on_a_table(blank_form(), 5)[0])[0].fields
    assert [own.status for own in fields.values()] == ["blank"] * 3 + ["read"] * 2
    assert (fields["express"].checked, fields["insured"].checked) == (False, False)


def test_a_cross_and_a_filling_are_checked_too(reader):
    page = filled({})
    cv2.rectangle(page, (261, 681), (291, 711), BLUE, -1)
    cv2.polylines(
        page, np.array([[(563, 683), (589, 709)], [(589, 683), (563, 709)]]), False, BLUE, 2
    )
    assert said(reader.recognize(page)[0]) == {"express": True, "insured": True}


def test_a_covered_field_rejects_the_form_and_the_rest_is_kept(reader):
    page = filled()
    page[285:385, 480:760] = 140, 170, 220
    (result,) = reader.recognize(page)
    assert (result.status, result.fields["customer"].reason.code) == ("rejected", "not_visible")
    assert result.fields["amount"].ascii == "1850"


def test_another_page_is_never_taken_for_the_form(reader):
    sister = np.full((1190, 840, 3), 255, np.uint8)
    caption(sister, "Complaint", 60, 130, 1.7)
    for field, title in zip(FIELDS, ("Item", "Sent to", "Worth", "Lost", "Late"), strict=True):
        caption(sister, title, 60 + 370 * (field["box"][0] > 300), field["box"][1] + 30)
        boxes(sister, field["box"], field.get("cells", 1))
    rng = np.random.default_rng(0)
    noise = rng.integers(256, size=(600, 500), dtype=np.uint8)
    others = [sister, envelope("1", "2", rng), filled()[:, ::-1], noise, noise[:2]]
    assert {own.reason.code for own in reader.recognize(others)} == {"wrong_form"}


def test_a_word_and_a_printed_hint_in_a_field(data_dir):
    blank = blank_form()
    boxes(blank, box := [260, 800, 400, 90], 1)
    caption(blank, "max 9999", 570, 562, 0.5)
    town = {"name": "town", "kind": "text", "box": box, "lexicon": "towns"}
    (workspace := Workspace()).put_lexicon("towns", EXAMPLES / "towns.csv")
    workspace.put_template("more", blank, [*FIELDS, town])
    page = np.minimum(blank, filled())
    put(page, cv2.imread(EXAMPLES / "words/shiraz.png", 0), 480, 845)
    fields = FormReader.load("more").recognize(on_a_table(page, 8)[0])[0].fields
    assert (fields["town"].text, fields["town"].entry, fields["amount"].ascii) == (
        "شیراز",
        {"bin": "7"},
        "1850",
    )


@pytest.mark.parametrize(
    ("blank", "change", "cause"),
    [
        (blank_form(), {"box": [700, 300, 448, 68]}, "off the page"),
        (blank_form(), {"name": "amount"}, "repeated"),
        (blank_form(), {"kind": "number"}, "kind"),
        (blank_form(), {"lenght": 3}, "no such key"),
        (blank_form(), {"length": 9}, "do not fit"),
        (blank_form(), {"model": "persian-letters"}, "not a model of digits"),
        (blank_form(), {"directory": "nowhere"}, "no directory"),
        (np.full((1190, 840), 255, np.uint8), {}, "too little print"),
    ],
)
def test_a_template_that_cannot_work_is_refused_and_the_old_one_stays(reader, blank, change, cause):
    with pytest.raises(TemplateError, match=cause):
        Workspace().put_template("order", blank, [FIELDS[0] | change, *FIELDS[1:]])
    assert said(reader.recognize(filled())[0]) == ORDER


def test_the_routes_with_a_pdf_of_forms(server):
    def put_template(fields):
        files = {"blank": save(blank_form())}
        return server.admin.put("/admin/templates/order", files=files, data={"fields": fields})

    refusal(put_template("[{"), 422, "bad_template", "JSON")
    assert put_template(json.dumps(FIELDS)).json()["fields"] == FIELDS
    assert server.client.get("/templates").json() == {"templates": ["order"]}
    first, *rest = (Image.fromarray(filled({"customer": own})) for own in ("12", "345", "6789"))
    first.save(pdf := io.BytesIO(), "PDF", save_all=True, append_images=rest, resolution=100)
    results = server.read(pdf.getvalue(), "/recognize/form", template="order").json()["results"]
    assert [own["fields"]["customer"]["ascii"] for own in results] == ["12", "345", "6789"]
    refusal(server.read(pdf.getvalue(), "/recognize/form"), 422, "bad_option", "template")
    assert server.admin.delete("/admin/templates/order").status_code == 204
    refusal(
        server.read(pdf.getvalue(), "/recognize/form", template="order"), 404, "unknown_template"
    )


REAL_FIELDS = [
    *(
        {"name": name, "kind": kind, "box": [63, y, 543, 72], "cells": 8}
        for name, kind, y in (
            ("number", "digits", 411),
            ("name", "letters", 501),
            ("surname", "letters", 592),
        )
    ),
    *(
        {"name": name, "kind": "checkbox", "box": [x, 701, 29, 30]}
        for name, x in (("bachelor", 470), ("master", 248), ("doctor", 98))
    ),
]


def test_real_forms(datasets, data_dir):
    """The floors guard what docs/forms.md says."""
    (workspace := Workspace()).put_template("real", datasets / "form-blank.png", REAL_FIELDS)
    figures = workspace.evaluate(datasets / "forms-test.zip", reader := FormReader.load("real"))
    right = {name: round(8 * own["accuracy"]) for name, own in figures["per_field"].items()}
    assert right["number"] >= 7
    assert right["name"] + right["surname"] >= 13
    assert right["bachelor"] == right["master"] == right["doctor"] == 8
    others = [image for image, *_ in public(datasets / "envelopes-test.zip")]
    assert {own.reason.code for own in reader.recognize(others)} == {"wrong_form"}


def test_real_forms_with_their_markers_painted_out(datasets, data_dir):
    blank, workspace = cv2.imread(datasets / "form-blank.png"), Workspace()
    workspace.put_template("marked", blank, REAL_FIELDS)
    markers = np.zeros(blank.shape[:2], np.uint8)
    markers[60:230], markers[965:1135] = 1, 1
    markers[:, 185:665] = 0
    workspace.put_template("plain", np.maximum(blank, 255 * markers[..., None]), REAL_FIELDS)
    flat, aligned = np.float32([(0, 0), (840, 0), (840, 1190), (0, 1190)]), 0
    with zipfile.ZipFile(datasets / "forms-test.zip") as archive:
        photographs = [archive.read(name) for name in archive.namelist() if name.endswith(".jpg")]
    for data in photographs:
        picture = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR_RGB)
        (before,) = FormReader.load("marked").recognize(picture)
        to_picture = cv2.getPerspectiveTransform(flat, np.float32(before.corners))
        where = cv2.warpPerspective(markers, to_picture, picture.shape[1::-1]) > 0
        picture[where] = np.percentile(picture[where], 85, axis=0)
        (after,) = FormReader.load("plain").recognize(picture)
        boxes = [own.fields["number"].box for own in (before, after) if own.fields]
        aligned += len(boxes) == 2 and np.abs(np.subtract(*boxes)).max() < 15
    assert aligned >= 7
