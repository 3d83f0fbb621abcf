"""When an answer is right, for each kind of reader."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

from inkmoment.datasets.entries import Entry
from inkmoment.evaluation.readings import Judged
from inkmoment.fields.results import FieldResult
from inkmoment.fields.rules import Rules
from inkmoment.fields.written import Written
from inkmoment.model.text.alphabet import shapes_of
from inkmoment.pages.forms.results import FormFieldResult, FormResult
from inkmoment.pages.forms.template import FormField
from inkmoment.reading.results import Result
from inkmoment.scripts import Script
from inkmoment.text import ascii_digits, with_ascii_digits
from inkmoment.words.confidence import unspaced
from inkmoment.words.folding import folded

_EMPTY = "(empty)"
_UNCHECKED = "", "0", "0.0", "۰", "٠", "-", "false", "no", "n", "خیر", "نه", "لا"
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_RUN = re.compile(r"\w+")


@dataclass
class TextJudge:
    """With a list, whatever matching overlooks is aside. With none, only spaces and ZWNJ are, and
    the characters by which Persian and Arabic spell one shape."""

    is_listed: bool

    def __call__(self, entry: Entry, result: Result) -> Iterator[Judged]:
        label, answer = entry.label, result.text or ""
        if self.is_listed:
            agree = folded(label) == folded(answer)
        else:
            agree = unspaced(shapes_of(label)) == unspaced(shapes_of(answer))
        yield Judged(label, label if agree and answer else answer, result)


@dataclass
class FieldJudge:
    """Digits may be labelled in any script. Separators count only if some label shows one."""

    between: str = ""

    @classmethod
    def for_entries(cls, entries: Sequence[Entry]) -> Self:
        return cls("/" * any(len(_runs(entry.label)) > 1 for entry in entries))

    def __call__(self, entry: Entry, result: FieldResult) -> Iterator[Judged]:
        label, answer = (
            self.between.join(_runs(text)) for text in (entry.label, "/".join(result.groups or ()))
        )
        if result.written:
            # A point or a comma that only parts thousands changes nothing.
            labelled, read = Written.parse(entry.label), Written.parse(result.written)
            agree = label.replace("/", "") == read.code and labelled.meaning[1] == read.meaning[1]
        else:
            agree = bool(answer) and folded(label) == folded(answer) and label.isalpha()
        yield Judged(label, label if agree else answer, result)


@dataclass
class ValueJudge:
    """An amount or a date is right if its value is. A label may be that value, or as written."""

    rules: Rules
    script: Script | None

    def __call__(self, entry: Entry, result: FieldResult) -> Iterator[Judged]:
        label = with_ascii_digits(entry.label)
        if not (self.rules.kind == "date" and _ISO_DATE.fullmatch(label)):
            label = self.rules.value_of(Written.parse(label), self.script) or label
        yield Judged(_without_idle_zeros(label), _without_idle_zeros(result.value or ""), result)


def _without_idle_zeros(value: str) -> str:
    return value.rstrip("0").rstrip(".") if "." in value else value


@dataclass
class FormJudge:
    """Each field that has a column of labels. An empty label is an empty field, or box."""

    fields: Sequence[FormField]

    def __call__(self, entry: Entry, form: FormResult) -> Iterator[Judged]:
        for field in self.fields:
            if (label := (entry.parts or {}).get(field.name)) is None:
                continue
            own = form.fields.get(field.name) or FormFieldResult(None, 1, "rejected")
            if field.kind == "checkbox":
                truth = "false" if label.casefold() in _UNCHECKED else "true"
                yield Judged(truth, own.text or "", own, field.name)
            elif own.status == "blank":
                yield Judged(label or _EMPTY, _EMPTY, replace(own, confidence=1), field.name)
            else:
                is_listed = bool(field.lexicon or field.words)
                judge = TextJudge(is_listed) if field.kind == "text" else FieldJudge()
                (judged,) = judge(Entry(entry.file, label), own)
                yield judged._replace(label=judged.label or _EMPTY, part=field.name)


def _runs(text: str) -> list[str]:
    return [ascii_digits(run) or run for run in _RUN.findall(unspaced(text))]
