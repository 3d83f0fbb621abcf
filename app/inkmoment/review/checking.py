"""Check a typed text against the rules that its item was read under."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from inkmoment.errors import InkmomentError
from inkmoment.fields.formats import FORMATS
from inkmoment.fields.rules import MISFIT, violations
from inkmoment.pages.forms.reader import Stock
from inkmoment.reading.options import split_commas
from inkmoment.review.items import ReviewItem
from inkmoment.review.parts import BETWEEN_CHOICES, YES_OR_NO_KINDS, Part
from inkmoment.text import with_ascii_digits
from inkmoment.words.folding import folded
from inkmoment.words.lexicon import Lexicon

_KINDS_OF_FREE_TEXT = "text", "barcode", "unknown"
_KINDS_OF_NUMBERS = "digits", "amount", "date"
_MOST_NAMED = 12  # labels in one warning


def warnings_for(item: ReviewItem, part: Part, text: str, stock: Stock) -> list[str]:
    """Say, in a sentence each, which rules `text` breaks. On a form each names its field."""
    prefix = f"Field {part.name!r}: " if item.kind == "form" else ""
    return [prefix + warning for warning in _broken_rules(item, part, text, stock)]


def listed_entry(part: Part, text: str, stock: Stock) -> dict[str, str] | None:
    """Give the row that the part's directory or lexicon has for `text`, if there is one."""
    with suppress(InkmomentError):
        return _look_up(part, text, stock)
    return None


def _broken_rules(item: ReviewItem, part: Part, text: str, stock: Stock) -> Iterator[str]:
    if part.kind in YES_OR_NO_KINDS:
        if text not in ("true", "false"):
            yield "It takes true or false."
        elif text == "false" and part.rules.get("required"):
            yield "It is required, and is left empty."
    elif not text:
        if part.rules.get("required"):
            yield "It is required, and is left empty."
        elif part.is_rejected and part.result.get("reason"):
            yield "It is left empty, but something may be written there."
    elif part.kind == "choice":
        yield from _of_choice(part, text.split(BETWEEN_CHOICES))
    else:
        yield from list(_of_characters(item, part, text, stock)) or _of_lists(part, text, stock)


def _of_choice(part: Part, chosen: list[str]) -> Iterator[str]:
    options, most = part.rules.get("options", {}), part.rules.get("most", 1)
    if not set(chosen) <= set(options):
        yield f"The choices are: {', '.join(options)}."
    if len(chosen) > most:
        yield f"{len(chosen)} are chosen, and the most is {most}."


def _of_characters(item: ReviewItem, part: Part, text: str, stock: Stock) -> Iterator[str]:
    """Check a character, a number, or letters in boxes. Joined writing has no such rules."""
    if part.kind in _KINDS_OF_FREE_TEXT:
        return
    labels = _labels_of(part, stock)
    allowed = [with_ascii_digits(label) for label in split_commas(part.rules.get("only")) or labels]
    if item.kind == "glyph":
        if allowed and _spelling(text) not in map(_spelling, allowed):
            yield f"It is not one of: {_some(allowed)}."
    elif (
        part.is_code
        or part.kind in _KINDS_OF_NUMBERS
        or (labels and all(map(str.isdecimal, labels)))
    ):
        yield from _of_number(part, with_ascii_digits(text), allowed)
    else:
        yield from _of_letters(part, text, allowed)


def _of_number(part: Part, text: str, allowed: list[str]) -> Iterator[str]:
    """Marks between the digits, such as a postal code's dash, are not counted."""
    digits = "".join(filter(str.isdecimal, text))
    if not digits or any(map(str.isalpha, text)):
        yield "Digits were expected."
        return
    postal = FORMATS.get(part.rules.get("format", ""))
    options = part.number_options
    lengths = postal.lengths if postal else options.lengths
    if miscounts := list(_of_count(part, len(digits), "digit", lengths)):
        yield from miscounts
        return
    if postal and digits[0] not in postal.first_digits:
        yield f"A code of the format {part.rules['format']} does not start with {digits[0]}."
    if allowed and not set(digits) <= set(allowed):
        yield f"Only these digits can occur: {_some(allowed)}."
    for cause in violations(text, options, script=part.script):
        misses_pattern = cause is MISFIT and options.pattern
        yield f"It does not fit the pattern {options.pattern}." if misses_pattern else cause.detail


def _of_letters(part: Part, text: str, allowed: list[str]) -> Iterator[str]:
    letters = [letter for letter in text if letter.isalnum()]
    known = set(folded(" ".join(allowed)))
    if allowed and (unknown := [letter for letter in letters if not set(folded(letter)) <= known]):
        yield f"These are not among the letters that can occur: {_some(unknown)}."
    # A ligature such as lam-alef may fill one box or two, so either count is accepted.
    ligatures = sum(text.count(label) for label in allowed if sum(map(str.isalnum, label)) > 1)
    if list(_of_count(part, len(letters) - ligatures, "letter")):
        yield from _of_count(part, len(letters), "letter")


def _of_count(part: Part, count: int, noun: str, lengths: Sequence[int] = ()) -> Iterator[str]:
    lengths = [part.rules["length"]] if part.rules.get("length") else lengths
    typed = f"It has {count} {noun}{'s' * (count != 1)}"
    if lengths and count not in lengths:
        yield f"{typed}, and should have {' or '.join(map(str, lengths))}."
    elif count > part.rules.get("cells", count):
        yield f"{typed}, and there are only {part.rules['cells']} boxes."


def _labels_of(part: Part, stock: Stock) -> list[str]:
    """Give the labels of the part's first model, or none if that is no longer served."""
    with suppress(InkmomentError):
        return stock.catalog.get(part.models[0]).labels if part.models else []
    return []


def _spelling(label: str) -> str:
    return folded(label) or label


def _some(labels: list[str]) -> str:
    distinct = list(dict.fromkeys(labels))
    return " ".join(distinct[:_MOST_NAMED]) + " …" * (len(distinct) > _MOST_NAMED)


def _of_lists(part: Part, text: str, stock: Stock) -> Iterator[str]:
    rules = part.rules
    if words := rules.get("words"):
        if folded(text) not in map(folded, split_commas(words)):
            yield "It is not one of the words that were expected."
    elif kind := next((kind for kind in ("directory", "lexicon") if rules.get(kind)), None):
        with suppress(InkmomentError):  # A list that has been deleted can forbid nothing.
            if _look_up(part, text, stock) is None:
                yield f"It is not in the {kind} {rules[kind]}."


def _look_up(part: Part, text: str, stock: Stock) -> dict[str, str] | None:
    if name := part.rules.get("directory"):
        code = "".join(filter(str.isdecimal, with_ascii_digits(text)))
        return stock.directories.get(name).entry(code) if code else None
    if name := part.rules.get("lexicon"):
        return _row_of_word(stock.lexicons.get(name), folded(text))
    return None


def _row_of_word(lexicon: Lexicon, word: str) -> dict[str, str] | None:
    """Walk the lexicon's trie along a folded word."""
    trie, nodes = lexicon.trie, np.zeros(1, np.int64)
    for letter in word:
        children, _ = trie.children(nodes)
        nodes = children[trie.letters[children] == lexicon.alphabet.find(letter)]
        if not nodes.size:
            return None
    key = int(trie.ends[nodes[0]])
    return next(iter(lexicon.entries(key)), {}) if key >= 0 else None
