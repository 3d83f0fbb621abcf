"""What an operator does without a server: keep lists and rejects, train, calibrate, measure."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar

from pydantic import ValidationError

from inkmoment.datasets.dataset import checked_contents
from inkmoment.datasets.listing import Contents
from inkmoment.errors import OptionError, RecipeError
from inkmoment.evaluation.measuring import measure
from inkmoment.evaluation.report import write_report
from inkmoment.fields.code_list import store_list
from inkmoment.fields.directory import DirectorySummary
from inkmoment.imaging.decode import ImageInput
from inkmoment.imaging.page import Limits
from inkmoment.model.bundled import any_named_recipe, is_released
from inkmoment.model.file import dump_model
from inkmoment.model.kinds import AnyRecipe, parse_recipe
from inkmoment.pages.forms.dependencies import check_unused
from inkmoment.pages.forms.drafting import store_template
from inkmoment.pages.forms.reader import Stock
from inkmoment.pages.forms.template import TemplateSummary
from inkmoment.parallel import Progress, quietly
from inkmoment.reading.batch import named
from inkmoment.reading.reader import Reader
from inkmoment.reading.results import Result
from inkmoment.reading.versions import load_version
from inkmoment.review.items import Keying, SavedItem
from inkmoment.review.keeping import ReviewOptions, items_to_keep, keep
from inkmoment.review.merging import Merged, merge_keyed
from inkmoment.review.queue import ReviewQueue
from inkmoment.review.table import review_table
from inkmoment.settings import load_settings
from inkmoment.storage import check_name_among, scratch_file, write_atomically
from inkmoment.tables import TableError, decode_text
from inkmoment.training.plans import AnyPlan, activation, carry_out, plan_for
from inkmoment.words.lexicon import LexiconSummary
from inkmoment.words.word_list import store_lexicon

File: TypeAlias = str | os.PathLike[str]
AnyResult = TypeVar("AnyResult", bound=Result)


class Workspace:
    """The data folder that INKMOMENT_DATA_DIR names. A running service sees each change at once.

    `progress` is told each stage of long work and the share of it that is done, and `show` what a
    data set holds, before the work starts. `directories`, `lexicons` and `templates` each have
    `names()`. `review` is the review queue: its `keyed(after, wait)` follows the keyed items, and
    `get(id)` gives one.

    >>> Workspace().put_lexicon("towns", ["تهران", "شیراز"]).entries
    2
    """

    def __init__(
        self, progress: Progress = quietly, show: Callable[[Contents], None] = lambda _: None
    ) -> None:
        self._settings, self._progress, self._show = load_settings(), progress, show
        stock = Stock.of(self._settings)
        self.templates, self.directories = stock.templates, stock.directories
        self.lexicons, self._store = stock.lexicons, stock.catalog.store
        self.review = ReviewQueue(self._settings, stock)

    def put_directory(
        self, name: str, codes: File | Iterable[str], column: str | None = None
    ) -> DirectorySummary:
        """Store or replace the list of valid codes `name`: a text file, CSV or .xlsx, or the
        `codes` themselves. `column` is the title or number of their column, if it is unclear.

        >>> Workspace().put_directory("north", ["1193653471", "8164750039"]).name
        'north'
        """
        with self._as_file(codes) as path:
            store_list(path, name, self._settings, column)
        return self.directories.get(name).summary(name)

    def put_lexicon(
        self,
        name: str,
        words: File | Iterable[str],
        column: str | None = None,
        model: str | None = None,
    ) -> LexiconSummary:
        """Store or replace the list of `words` `name`. They and their `column` are given as in
        `put_directory`, and are checked against the letters of `model`."""
        with self._as_file(words) as path:
            store_lexicon(path, name, self._settings, column, model)
        return self.lexicons.get(name).summary(name)

    def put_template(
        self, name: str, blank: ImageInput, fields: File | Sequence[Mapping[str, Any]]
    ) -> TemplateSummary:
        """Store or replace the form `name`: its `blank`, and `fields` as a list or JSON file."""
        listed = _text_of(fields) if isinstance(fields, str | os.PathLike) else list(fields)
        store_template(blank, listed, name, self._settings)
        return self.templates.get(name).summary(name)

    def delete(self, kind: str, name: str, force: bool = False) -> None:
        """Delete `name`, whose `kind` is "directory", "lexicon" or "template".

        A list that a template names raises `InUseError`, unless `force` is true.
        """
        shelves = {s.noun: s for s in (self.directories, self.lexicons, self.templates)}
        if kind not in shelves:
            raise OptionError(f"The kinds are: {', '.join(shelves)}.")
        if not force and kind != "template" and name in shelves[kind].names():
            check_unused(self.templates, kind, name, "force it with --force or force=True")
        shelves[kind].delete(name)

    def recognize(
        self,
        reader: Reader[Any, AnyResult],
        images: ImageInput | Iterable[ImageInput],
        *,
        review: Literal["rejected", "all"] | None = None,
        audit: float | None = None,
        **options: Any,
    ) -> list[AnyResult]:
        """Read `images` with any `reader`, under the `options` of its own `recognize`, and keep
        pages for keying as `review` and `audit` ask. A kept result has a `review_id`.

        >>> workspace, reader = Workspace(), Recognizer.load()
        >>> (result,) = workspace.recognize(reader, "examples/digit-5.png", review="all")
        >>> workspace.key(result.review_id, "5").agrees
        True
        """
        parsed = reader.options_type.parse(options)
        wanted = ReviewOptions.parse({"review": review, "audit": audit})
        items = items_to_keep(named(images), Limits.of(self._settings))
        results = reader.read_items(items, parsed)
        kept = keep(self.review, reader, parsed, wanted, zip(items, results, strict=True))
        if kept.warning:
            warnings.warn(kept.warning, stacklevel=2)
        return results

    def key(
        self,
        item_id: str,
        text: str | None = None,
        *,
        fields: Mapping[str, str | bool | list[str] | None] | None = None,
        keyer: str | None = None,
        if_match: str | None = None,
        strict: bool = False,
    ) -> SavedItem:
        """Key the review item `item_id` with its `text`, or with a form's `fields`, in the name of
        `keyer`. With neither, it is marked unreadable.

        `if_match` is the `etag` that the item must still have. A keying that breaks the item's
        rules has `warnings`, or with `strict` raises `BrokenRuleError`.
        """
        try:
            keying = Keying.model_validate({"text": text, "fields": fields, "keyer": keyer})
        except ValidationError as error:
            cause = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise OptionError(f"This cannot be keyed: {cause}.") from None
        return self.review.key(item_id, keying, if_match, strict)

    def review_table(
        self, model: str | None = None, ref: str | None = None, excel: bool = False
    ) -> bytes:
        """Give a CSV of the review items' read and keyed values, of one `model` or `ref` if given.

        With `excel`, an invisible mark makes a spreadsheet keep a code's leading zeros.
        """
        return review_table(self.review.items(model=model, ref=ref), excel)

    def merge_keyed(self, table: File, out: File | None = None) -> Merged:
        """Fill the keyed values into a `table` of `inkmoment recognize`, or into its copy `out`."""
        return merge_keyed(self.review, Path(table), Path(out or table))

    def train(
        self,
        dataset: File | None = None,
        name: str | None = None,
        *,
        recipe: File | None = None,
        base: File | None = None,
        activate: bool | None = None,
        out: File | None = None,
        transpose: bool | None = None,
    ) -> dict[str, Any]:
        """Train on `dataset`, by a `recipe` (a name or a file) or by adapting the model `base`.

        The model becomes the next version of `name`, or the file `out`. It is served unless it
        is near chance, or worse than the version in service; `activate` overrules that.
        `transpose` swaps the rows and columns of the pictures in a set of arrays.
        Gives `name`, `version` and `report`.

        >>> Workspace().train("scans", "mine", base="persian-digits")["version"]  # doctest: +SKIP
        '1'
        """
        start = load_version(base, self._settings) if base else None
        plan = plan_for(find_recipe(recipe) if recipe else None, start)
        return self._make(plan, dataset, name, activate, out, transpose)

    def calibrate(
        self,
        dataset: File,
        base: File,
        name: str | None = None,
        *,
        activate: bool | None = None,
        out: File | None = None,
        transpose: bool | None = None,
    ) -> dict[str, Any]:
        """As `train`, for a version with the weights of `base` and thresholds from `dataset`, which
        holds characters, fields or words. `name` is by default the base's, and `activate`, `out`
        and `transpose` are as there.

        >>> Workspace().calibrate("keyed.zip", "persian-digits")["version"]  # doctest: +SKIP
        '2'
        """
        start = load_version(base, self._settings)
        name = name or (None if out else start.name)
        plan = plan_for(None, start, calibrates=True)
        return self._make(plan, dataset, name, activate, out, transpose)

    def evaluate(
        self,
        dataset: File,
        reader: Reader[Any, Any],
        report: File | None = None,
        *,
        transpose: bool | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """The figures of any `reader` on `dataset`, under the `options` of its `recognize`. They
        are also written to the folder `report`, as index.html and report.json. `transpose` is as in
        `train`.

        >>> figures = Workspace().evaluate("codes.zip", FieldReader.load())  # doctest: +SKIP
        """
        path, parsed = Path(dataset), reader.options_type.parse(options)
        if parsed.max_error or parsed.min_confidence:
            raise OptionError(
                "An evaluation reports several values of max_error, so it takes none."
            )
        if report:
            Path(report).mkdir(parents=True, exist_ok=True)
        settings = self._settings.transposing(transpose)
        evaluation, figures = measure(reader, parsed, path, settings, self._progress, self._show)
        summary = {"model": reader.name, "version": reader.version} | figures
        if report:
            title = f"{reader.name}@{reader.version} on {path.name}"
            write_report(Path(report), title, evaluation, summary)
        return summary

    def _make(
        self,
        plan: AnyPlan,
        dataset: File | None,
        name: str | None,
        activate: bool | None,
        out: File | None,
        transpose: bool | None,
    ) -> dict[str, Any]:
        settings, store = self._settings.transposing(transpose), self._store
        path, file = (None if own is None else Path(own) for own in (dataset, out))
        self._check_destination(name, file)
        if path:
            self._show(checked_contents(path, settings, plan.needs))
        model, report = carry_out(plan, path, name, settings, self._progress)
        version, data = None, dump_model(model)
        report |= activation(report, activate if name else False)
        if file:
            write_atomically(file, data)
        if name:
            version = store.add(name, data, accepted=True)
            if report["activated"]:
                store.activate(name, version)
        return {"name": name, "version": version, "report": report}

    def _check_destination(self, name: str | None, out: Path | None) -> None:
        if name is not None:
            check_name_among(name, self._store.names())
        elif out is None:
            raise OptionError("Say where the model goes: --name NAME, or --out FILE.")
        if out and out.is_dir():
            raise OptionError(f"--out names a file, and {out} is a folder.")
        if out and is_released(out):
            raise OptionError(
                f"{out} is a released version, and never changes. Write a new version."
            )
        with scratch_file(out.parent if out else self._settings.data_dir) as probe:
            probe.touch()  # A folder that cannot be written should show now, not afterwards.

    @contextmanager
    def _as_file(self, listed: File | Iterable[str]) -> Iterator[Path]:
        if isinstance(listed, str | os.PathLike):
            yield Path(listed)
            return
        with scratch_file(self._settings.data_dir) as path:
            quoted = (str(own).replace('"', '""') for own in listed)
            path.write_text("".join(f'"{own}"\n' for own in quoted), "utf-8")
            yield path


def find_recipe(wanted: File) -> AnyRecipe:
    """By its name, or from a TOML or JSON file."""
    name = os.fspath(wanted)
    if not (Path(name).is_file() or name.endswith((".toml", ".json"))):
        return any_named_recipe(name)
    try:
        return parse_recipe(_text_of(name))
    except OptionError as error:
        raise RecipeError(str(error)) from error


def _text_of(path: File) -> str:
    try:
        return decode_text(Path(path).read_bytes())
    except TableError as error:
        raise OptionError(f"Cannot read {path} as JSON or TOML text: save it as UTF-8.") from error
