"""Read a whole form by its template."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from inkmoment import heap
from inkmoment.arrays import Box, Floats
from inkmoment.errors import OptionError
from inkmoment.fields.directory import Directories
from inkmoment.fields.options import FieldOptions
from inkmoment.fields.pattern import reads_digits
from inkmoment.fields.pieces import find_pieces
from inkmoment.fields.reader import FieldReader, Request, model_names
from inkmoment.fields.sighting import Sighting, looked_over
from inkmoment.imaging.decode import ImageInput
from inkmoment.imaging.page import Page
from inkmoment.ink.view import Viewer
from inkmoment.model.store import Store
from inkmoment.pages.forms.aligning import align
from inkmoment.pages.forms.checkbox import chance_of_checked
from inkmoment.pages.forms.cutout import Cutout, cut_out, inside_of, writing_in
from inkmoment.pages.forms.options import FormOptions
from inkmoment.pages.forms.results import FormFieldResult, FormResult
from inkmoment.pages.forms.template import FormField, Template, Templates
from inkmoment.pages.planar import corners_of, grey_of, mapped, upright_box
from inkmoment.reading import decision
from inkmoment.reading.batch import Item, examine
from inkmoment.reading.catalog import Catalog
from inkmoment.reading.reader import Reader
from inkmoment.reading.recognizer import of_characters
from inkmoment.reading.results import Alternative, Cause, Rejection
from inkmoment.reading.versions import as_text
from inkmoment.settings import Settings, load_settings
from inkmoment.words.lexicon import Lexicons
from inkmoment.words.options import TextOptions
from inkmoment.words.reader import TextReader

_SIDES = 2000, 4200  # pixels of a photograph's longer side: the least decoded, and the most kept

_WRONG_FORM = Cause("wrong_form", "The page does not show this form, or too little of it.")
_HIDDEN = Cause("not_visible", "This field is covered, or lies outside the picture.")


class Stock(NamedTuple):
    """What a data folder holds for forms."""

    templates: Templates
    catalog: Catalog
    directories: Directories
    lexicons: Lexicons

    @classmethod
    def of(cls, settings: Settings) -> Self:
        folder = settings.data_dir
        return cls(Templates(folder), Catalog(Store(folder)), Directories(folder), Lexicons(folder))


class Part(NamedTuple):
    """How one field is read, and by which `models`, each as name@version."""

    field: FormField
    fill: Callable[[FormFieldResult, Cutout], None]
    rejection: Rejection | None
    models: list[str]


class FormReader(Reader[FormOptions, FormResult]):
    """Reads filled copies of the form that a stored template describes.

    `load` makes one, from the name of the `template` and the `stock` of the data folder. `name` and
    `version` list the models of its fields.

    >>> blank, fields = "examples/form/blank.png", "examples/form/fields.json"
    >>> summary = Workspace().put_template("order", blank, fields)
    >>> FormReader.load("order").recognize(["examples/form/filled.jpg"])[0].fields["amount"].ascii
    '1850'
    """

    kind, options_type = "form", FormOptions

    def __init__(self, template: str, stock: Stock) -> None:
        self.template, self._stock = template, stock
        self.name = self.version = ""
        self._last_used: Template | None = None
        heap.keep_for_reuse()

    def __reduce__(self) -> tuple[type[Self], tuple[str, Stock], dict[str, str]]:
        return (
            type(self),
            (self.template, self._stock),
            {"name": self.name, "version": self.version},
        )

    @classmethod
    def load(cls, template: str) -> Self:
        """By the name of a `template` in the data folder."""
        reader = cls(template, Stock.of(load_settings()))
        reader.parts(FormOptions.parse({}))
        return reader

    def recognize(
        self,
        images: ImageInput | Iterable[ImageInput],
        *,
        top: int = 3,
        max_error: float | None = None,
        min_confidence: float | None = None,
        region: str | Sequence[float] | None = None,
        ref: str | None = None,
        deadline_ms: int | None = None,
    ) -> list[FormResult]:
        """A result for the form on each page of the `images`.

        Parameters
        ----------
        top, max_error, min_confidence
            As in `Recognizer.recognize`. They hold for each of its fields.
        region
            x, y, width and height: seek the form only in this part of each page.
        ref, deadline_ms
            As in `Recognizer.recognize`.
        """
        return self._recognize(
            images,
            top=top,
            max_error=max_error,
            min_confidence=min_confidence,
            region=region,
            ref=ref,
            deadline_ms=deadline_ms,
        )

    def rejection(self, options: FormOptions) -> Rejection | None:
        """Each field has its own. This is the highest, and is vouched for only if all are."""
        each = [part.rejection for part in self.parts(options)[1] if part.rejection]
        if not each:
            return None
        warning = next((own.warning for own in each if own.warning), None)
        return Rejection(max(own.threshold for own in each), warning is None, warning)

    def parts(self, options: FormOptions) -> tuple[Template, list[Part]]:
        template = self._stock.templates.get(self.template)
        parts = [self.part_for(field, options) for field in template.fields]
        models = [own.split("@") for own in dict.fromkeys(m for p in parts for m in p.models)]
        self.name, self.version = (",".join(own[i] for own in models) for i in (0, 1))
        return template, parts

    def template_of(self, result: FormResult) -> tuple[str, Template]:
        """Give the name and the edition of the template by which the latest batch read `result`.

        A review item keeps its fields, since the stored template may change at any time.
        """
        return self.template, self._last_used or self._stock.templates.get(self.template)

    def part_for(self, field: FormField, options: FormOptions) -> Part:
        if field.kind == "checkbox":
            rejection = _checkbox_rejection(options)
            return Part(field, partial(_read_checkbox, rejection), rejection, [])
        stock = self._stock
        values = field.options | options.model_dump(include={"top", "max_error", "min_confidence"})
        versions = [stock.catalog.get(name) for name in model_names(field.model_name)]
        models = [f"{own.name}@{own.version}" for own in versions]
        if field.kind == "text":
            if len(versions) > 1:
                raise OptionError("Text is read by one model.")
            text, its = TextReader(as_text(versions[0]), stock.lexicons), TextOptions.parse(values)
            return Part(field, partial(_read_text, text, its), text.rejection(its), models)
        reader = FieldReader([of_characters(own) for own in versions], stock.directories)
        if reads_digits(reader.recognizers[0].model) != (field.kind == "digits"):
            raise OptionError(f"{reader.name} is not a model of {field.kind}.")
        request = reader.request(FieldOptions.parse(values))
        return Part(
            field, partial(_read_field, reader, request, field.cells), request.rejection, models
        )

    def _read_pages(self, items: Iterable[Item], options: FormOptions) -> list[FormResult]:
        template, parts = self.parts(options)
        self._last_used, look = template, partial(_read_form, template, parts)
        results, found = examine(items, FormResult, look)
        for result, values in found:
            for name, value in values.items():
                setattr(result, name, value)
            for own in result.fields.values():
                own.source, own.page = result.source, result.page
        return results


def _read_form(template: Template, parts: list[Part], page: Page) -> dict[str, Any] | None:
    viewer = Viewer(page)
    pixels = viewer.view(viewer.whole, _SIDES[1], _SIDES[0]).pixels
    if (alignment := align(template.blank, grey := grey_of(pixels))) is None:
        is_blank = int(grey.max()) - int(grey.min()) < 16
        return (
            None if is_blank else {"status": "rejected", "reason": _WRONG_FORM, "confidence": 0.0}
        )
    scale = np.array((page.width / pixels.shape[1], page.height / len(pixels)))

    def on_page(cutout: Cutout, box: Box) -> Box:
        return upright_box(cutout.on_photograph(box) * scale, page.width, page.height)

    fields = {}
    for field, fill, *_ in parts:
        cutout, own = cut_out(pixels, template, alignment, field), FormFieldResult(None, 1)
        if cutout.is_in_view:
            fill(own, cutout)
        else:
            own.status, own.reason, own.confidence = "rejected", _HIDDEN, 0.0
        own.box, own.angle = own.box or cutout.box, None
        own.place(partial(on_page, cutout))
        fields[field.name] = own
    outline = mapped(template.blank.to_grey, corners_of((0, 0, *template.size)))
    return _summed_up(fields, alignment.locate(outline) * scale, page)


def _summed_up(fields: dict[str, FormFieldResult], corners: Floats, page: Page) -> dict[str, Any]:
    rejected = ", ".join(name for name, own in fields.items() if own.status == "rejected")
    across, down = corners[1] + corners[2] - corners[0] - corners[3]
    sure = math.prod(own.confidence for own in fields.values() if own.confidence is not None)
    return {
        "status": "rejected" if rejected else "read",
        "reason": Cause("field_rejected", f"Rejected fields: {rejected}.") if rejected else None,
        "confidence": float(decision.reported(np.array(sure))),
        "box": upright_box(corners, page.width, page.height),
        "angle": round(math.degrees(math.atan2(-down, across)), 1),
        "corners": [(round(x), round(y)) for x, y in corners.tolist()],
        "fields": fields,
    }


def _read_field(
    reader: FieldReader,
    request: Request,
    cells: int | None,
    result: FormFieldResult,
    cutout: Cutout,
) -> None:
    line = writing_in(cutout, cells)
    sighting = Sighting(inside_of(cutout), line, find_pieces(line) if line else ())
    if seen := looked_over(sighting, reader.line_reader, reader.transcribes):
        reader.read_sightings([(result, [seen])], request)


def _read_text(
    reader: TextReader, options: TextOptions, result: FormFieldResult, cutout: Cutout
) -> None:
    if line := writing_in(cutout, None):
        reader.read_line(result, line, options)
        result.model = reader.name


def _checkbox_rejection(options: FormOptions) -> Rejection | None:
    if options.max_error is None:
        return None if options.min_confidence is None else Rejection(options.min_confidence)
    warning = "No held-out data vouches for checkboxes, so a conservative threshold is used."
    return Rejection(max(1 - options.max_error, options.min_confidence or 0), False, warning)


def _read_checkbox(rejection: Rejection | None, result: FormFieldResult, cutout: Cutout) -> None:
    chance = chance_of_checked(cutout)
    shares = {"true": round(chance, 6), "false": round(1 - chance, 6)}
    result.alternatives = [Alternative(*own) for own in sorted(shares.items(), key=lambda a: -a[1])]
    result.confidence = result.alternatives[0].confidence
    result.reason = decision.too_doubtful(result.confidence, rejection)
    if result.reason:
        result.status = "rejected"
    else:
        result.status, result.text, result.checked = (
            "read",
            result.alternatives[0].text,
            chance > 0.5,
        )
