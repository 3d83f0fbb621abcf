"""The options that choose a reader, which `recognize` and `evaluate` share."""

from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

import inkmoment
from inkmoment.errors import OptionError

if TYPE_CHECKING:
    from inkmoment.reading.reader import Reader

Field = Annotated[bool, typer.Option("--field", help="Read a line of digits, or letters in boxes.")]
Text = Annotated[bool, typer.Option("--text", help="Read a word, or a line of joined writing.")]
Envelope = Annotated[bool, typer.Option("--envelope", help="Find and read an envelope's code.")]
Template = Annotated[str | None, typer.Option(help="Read whole forms by this template.")]
Only = Annotated[str | None, typer.Option(help="Comma-separated labels that can occur.")]
Rotation = Annotated[str | None, typer.Option(help="upright or any; an envelope's default is any.")]
Length = Annotated[int | None, typer.Option(help="Of a field or code: the number of characters.")]
Format = Annotated[
    str | None, typer.Option(help="Of a field or code: a postal format, such as ir.")
]
Directory = Annotated[str | None, typer.Option(help="The name of a stored list of valid codes.")]
Pattern = Annotated[str | None, typer.Option(help="Digits, and # for any digit: 09#########.")]
Check = Annotated[str | None, typer.Option(help="A check digit: ir-id, luhn or verhoeff.")]
Kind = Annotated[str | None, typer.Option(help="With --field: amount or date, which has a value.")]
Decimals = Annotated[int | None, typer.Option(help="The most digits after an amount's mark.")]
Calendar = Annotated[str | None, typer.Option(help="A date's: gregorian, jalali or hijri.")]
Order = Annotated[str | None, typer.Option(help="A date's, from the left: dmy, ymd or mdy.")]
Lexicon = Annotated[str | None, typer.Option(help="With --text: the name of a stored list.")]
Words = Annotated[str | None, typer.Option(help="With --text: a short list, comma-separated.")]
Region = Annotated[str | None, typer.Option(help="x,y,width,height: read only this part.")]

_READERS = {
    "glyph": "Recognizer",
    "field": "FieldReader",
    "text": "TextReader",
    "envelope": "EnvelopeReader",
    "template": "FormReader",
}
_NEEDS = (
    dict.fromkeys(("length", "format", "directory", "pattern", "check"), "--field or --envelope")
    | dict.fromkeys(("kind", "decimals", "calendar", "order"), "--field")
    | dict.fromkeys(("lexicon", "words"), "--text")
)


class Choice(NamedTuple):
    """Which reader, in a form that another process can load for itself."""

    flag: str
    name: str | None  # of its model, or its template


def chosen(
    model: str | None, field: bool, text: bool, envelope: bool, template: str | None
) -> Choice:
    flags = {"field": field, "text": text, "envelope": envelope, "template": template is not None}
    first, *more = [flag for flag, is_given in flags.items() if is_given] or ["glyph"]
    if more:
        raise OptionError(f"Give --{first} or --{more[0]}, not both.")
    if template is not None and model:
        raise OptionError("A template names the models of its fields, so --model is not taken.")
    return Choice(first, model if template is None else template)


@cache
def load_reader(choice: Choice) -> "Reader[Any, Any]":
    reader: Reader[Any, Any] = getattr(inkmoment, _READERS[choice.flag]).load(choice.name)
    return reader


def check_flags(reader: "Reader[Any, Any]", values: dict[str, Any]) -> None:
    for name in sorted(set(values) - set(reader.options_type.model_fields)):
        fault = (
            f"needs {_NEEDS[name]}" if name in _NEEDS else "does not go with this kind of reading"
        )
        raise OptionError(f"--{name} {fault}.")
