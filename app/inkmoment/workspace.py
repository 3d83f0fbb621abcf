"""What an operator does without a server: keep lists and templates, train, calibrate, measure."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from inkmoment.datasets.dataset import checked_contents
from inkmoment.datasets.listing import Contents
from inkmoment.errors import OptionError, RecipeError
from inkmoment.evaluation.measuring import measure
from inkmoment.evaluation.report import write_report
from inkmoment.fields.code_list import store_list
from inkmoment.fields.directory import DirectorySummary
from inkmoment.imaging.decode import ImageInput
from inkmoment.model.bundled import any_named_recipe, is_released
from inkmoment.model.file import dump_model
from inkmoment.model.kinds import AnyRecipe, parse_recipe
from inkmoment.pages.forms.drafting import store_template
from inkmoment.pages.forms.reader import Stock
from inkmoment.pages.forms.template import TemplateSummary
from inkmoment.parallel import Progress, quietly
from inkmoment.reading.reader import Reader
from inkmoment.reading.versions import load_version
from inkmoment.settings import load_settings
from inkmoment.storage import check_name_among, scratch_file, write_atomically
from inkmoment.tables import TableError, decode_text
from inkmoment.training.plans import AnyPlan, activation, carry_out, plan_for
from inkmoment.words.lexicon import LexiconSummary
from inkmoment.words.word_list import store_lexicon

File: TypeAlias = str | os.PathLike[str]


class Workspace:
    """The data folder that INKMOMENT_DATA_DIR names. A running service sees each change at once.

    `progress` is told each stage of long work and the share of it that is done, and `show` what a
    data set holds, before the work starts. `directories`, `lexicons` and `templates` each have
    `names()` and `delete(name)`.

    >>> Workspace().put_lexicon("towns", ["تهران", "شیراز"]).entries
    2
    """

    def __init__(
        self, progress: Progress = quietly, show: Callable[[Contents], None] = lambda _: None
    ) -> None:
        self._settings, self._progress, self._show = load_settings(), progress, show
        self.templates, catalog, self.directories, self.lexicons = Stock.of(self._settings)
        self._store = catalog.store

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

    def train(
        self,
        dataset: File | None = None,
        name: str | None = None,
        *,
        recipe: File | None = None,
        base: File | None = None,
        activate: bool | None = None,
        out: File | None = None,
    ) -> dict[str, Any]:
        """Train on `dataset`, by a `recipe` (a name or a file) or by adapting the model `base`.

        The model becomes the next version of `name`, or the file `out`. It is served unless it has
        lost labels or is clearly worse than the version in service; `activate` overrules that.
        Gives `name`, `version` and `report`.

        >>> Workspace().train("scans", "mine", base="persian-digits")["version"]  # doctest: +SKIP
        '1'
        """
        start = load_version(base, self._settings) if base else None
        plan = plan_for(find_recipe(recipe) if recipe else None, start)
        return self._make(plan, dataset, name, activate, out)

    def calibrate(
        self,
        dataset: File,
        base: File,
        name: str | None = None,
        *,
        activate: bool | None = None,
        out: File | None = None,
    ) -> dict[str, Any]:
        """As `train`, for a version with the weights of `base` and thresholds from `dataset`, which
        holds characters, fields or words. `name` is by default the base's, and `activate` and `out`
        are as there.

        >>> Workspace().calibrate("keyed.zip", "persian-digits")["version"]  # doctest: +SKIP
        '2'
        """
        start = load_version(base, self._settings)
        name = name or (None if out else start.name)
        return self._make(plan_for(None, start, calibrates=True), dataset, name, activate, out)

    def evaluate(
        self, dataset: File, reader: Reader[Any, Any], report: File | None = None, **options: Any
    ) -> dict[str, Any]:
        """The figures of any `reader` on `dataset`, under the `options` of its `recognize`. They
        are also written to the folder `report`, as index.html and report.json.

        >>> figures = Workspace().evaluate("codes.zip", FieldReader.load())  # doctest: +SKIP
        """
        path, parsed = Path(dataset), reader.options_type.parse(options)
        if parsed.max_error or parsed.min_confidence:
            raise OptionError(
                "An evaluation reports several values of max_error, so it takes none."
            )
        if report:
            Path(report).mkdir(parents=True, exist_ok=True)
        evaluation, figures = measure(
            reader, parsed, path, self._settings, self._progress, self._show
        )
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
    ) -> dict[str, Any]:
        settings, store = self._settings, self._store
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
