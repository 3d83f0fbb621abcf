"""Check a typed text against the rules that its item was read under."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from inkmoment.errors import InkmomentError
from inkmoment.pages.forms.reader import Stock
from inkmoment.reading.options import split_commas
from inkmoment.review.items import ReviewItem
from inkmoment.review.parts import BETWEEN_CHOICES, YES_OR_NO_KINDS, Part
from inkmoment.text import with_ascii_digits
from inkmoment.words.folding import folded
from inkmoment.words.lexicon import Lexicon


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
        elif part.is_rejected and part.result.get("alternatives"):
            yield "It is left empty, but something seems to be written there."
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
    yield from ()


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
