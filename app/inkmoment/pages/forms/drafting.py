"""Check a blank and its fields, and store them as a template."""

import json
from collections import Counter
from typing import Any

import numpy as np
from pydantic import ValidationError

from inkmoment.errors import InkmomentError, TemplateError
from inkmoment.fields.formats import FORMATS
from inkmoment.imaging.decode import ImageInput, open_pages
from inkmoment.imaging.page import Limits
from inkmoment.ink.view import Viewer
from inkmoment.pages.forms.aligning import FEWEST_LANDMARKS
from inkmoment.pages.forms.blank import SIDE
from inkmoment.pages.forms.options import FormOptions
from inkmoment.pages.forms.reader import FormReader, Stock
from inkmoment.pages.forms.template import FormField, Template, Templates, dump_template
from inkmoment.pages.planar import grey_of
from inkmoment.settings import Settings
from inkmoment.storage import check_name_among
from inkmoment.text import tidy

MOST_FIELDS = 300
_KEPT_SIDE = 2600  # pixels of the stored blank
_SMALLEST_BOX = 6  # pixels
_LONGEST = 6  # times its other side, for a blank
_NARROWEST = 0.015  # of the page's side: print that spreads less across is one line
_TURNED_ALIKE = 0.97  # the correlation of a blank with itself upside down


def store_template(blank: ImageInput, fields: Any, name: str, settings: Settings) -> None:
    """`fields` is JSON text, or the list that it would give."""
    templates = Templates(settings.data_dir)
    check_name_among(name, templates.names())
    listed = parse_fields(fields)
    page, *more = open_pages(blank, Limits.of(settings))
    if more:
        raise TemplateError(f"The blank has {len(more) + 1} pages. Make a template of each.")
    size = page.width, page.height
    if max(size) > _LONGEST * min(size):
        raise TemplateError(f"The blank is a strip of {size[0]} x {size[1]}. Send a whole page.")
    reader, options = FormReader(name, Stock.of(settings)), FormOptions.parse({})
    for field in listed:
        try:
            _check_place(field, size)
            reader.part_for(field, options)
        except InkmomentError as error:
            raise TemplateError(f"Field {field.name!r}: {error}") from error
    viewer = Viewer(page)
    data = dump_template(grey_of(viewer.view(viewer.whole, _KEPT_SIDE).pixels), size, listed)
    _check_print(Template(memoryview(data)))
    templates.put(name, data)


def parse_fields(fields: Any) -> list[FormField]:
    if isinstance(fields, str):
        try:
            fields = json.loads(fields.lstrip("\ufeff"))
            json.dumps(fields, ensure_ascii=False).encode()  # lone surrogates
        except (ValueError, RecursionError) as error:
            raise TemplateError(f"The fields are not valid JSON: {error}.") from None
    if isinstance(fields, dict) and "fields" in fields:  # as a template's own GET gives them
        fields = fields["fields"]
    if not isinstance(fields, list) or not 0 < len(fields) <= MOST_FIELDS:
        raise TemplateError(
            f"The fields must be a list of 1 to {MOST_FIELDS}, each with a name, a kind and a box."
        )
    listed = [_parsed(field, place) for place, field in enumerate(fields, 1)]
    for name, count in Counter(tidy(field.name) for field in listed).items():
        if count > 1:
            raise TemplateError(f"The name {name!r} is repeated. Give each field its own.")
    return listed


def _parsed(field: Any, place: int) -> FormField:
    try:
        return FormField.model_validate(field)
    except ValidationError as error:
        fault = error.errors()[0]
    name = repr(str(field.get("name", place))[:100]) if isinstance(field, dict) else place
    where = "".join(f", {str(part)[:40]}" for part in fault["loc"][:1])
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        message = f"there is no such key. The keys are {', '.join(FormField.model_fields)}"
    raise TemplateError(f"Field {name}{where}: {message}.")


def _check_place(field: FormField, size: tuple[int, int]) -> None:
    x, y, width, height = field.box
    if x + width > size[0] or y + height > size[1]:
        raise TemplateError(
            f"its box {list(field.box)} runs off the page, which is {size[0]} x {size[1]}. A box is"
            " x, y, width and height."
        )
    if min(width / (field.cells or 1), height) < _SMALLEST_BOX:
        raise TemplateError(f"its box or cells are under {_SMALLEST_BOX} pixels wide or high.")
    lengths = FORMATS[field.format].lengths if field.format in FORMATS else (0,)
    if field.cells and (needed := field.length or min(lengths)) > field.cells:
        raise TemplateError(f"{needed} characters do not fit in {field.cells} cells.")


def _check_print(template: Template) -> None:
    blank = template.blank
    landmarks = blank.landmarks.astype(float)
    if (
        len(landmarks) < 1.25 * FEWEST_LANDMARKS
        or np.linalg.eigvalsh(np.cov(landmarks.T))[0] < (_NARROWEST * SIDE) ** 2
    ):
        raise TemplateError(
            "The blank has too little print to align a copy by. It needs labels, frames or markers"
            " in several places, outside its fields."
        )
    low, high = landmarks.min(axis=0).astype(int), landmarks.max(axis=0).astype(int)
    printed = blank.grey[max(0, low[1] - 9) : high[1] + 10, max(0, low[0] - 9) : high[0] + 10]
    if np.corrcoef(printed.ravel(), printed.ravel()[::-1])[0, 1] > _TURNED_ALIKE:
        raise TemplateError(
            "The blank has too little print to align a copy by: it looks the same upside down. Add"
            " a title or a label."
        )
