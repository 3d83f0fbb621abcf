"""What a line says: codes, amounts and dates, with the marks that people add to them.

A text is a string. Besides ASCII digits and the line reader's marks, it may hold the characters
that are named here.
"""

from inkmoment.line_reader.network import CROSS, UNREADABLE
from inkmoment.scripts import Script
from inkmoment.synthesis.scenes.chance import Chance

SPACE = " "  # a wide gap, or an empty box
LETTER, STRUCK_OUT = "A", "!"
APOSTROPHE = "'"  # a comma at the top of the line
FILLING_DASH = "_"  # one that fills an unused box, and so is no minus sign
GUARDS = "=#:*"  # what closes an amount's ends, or follows its label
_AS_READ = str.maketrans(
    {LETTER: UNREADABLE, STRUCK_OUT: UNREADABLE, APOSTROPHE: ",", FILLING_DASH: CROSS}
    | dict.fromkeys(SPACE + GUARDS)
)
_FREE_LENGTHS = {1: 5, 2: 8, 3: 12, 4: 16, 5: 14, 6: 14, 7: 7, 8: 6, 9: 2, 10: 11, 11: 2, 16: 0.4}
_BOXED_LENGTHS = {1: 3, 2: 6, 3: 16, 4: 14, 5: 17, 6: 17, 7: 4, 8: 6, 10: 14, 12: 1}


def transcript(text: str) -> str:
    """Return the line reader's tokens for a text."""
    return text.translate(_AS_READ)


def digits(count: int, chance: Chance) -> str:
    """Return random digits. Some numbers are rich in zeros or ones, or repeat a digit."""
    odds = [chance.choice((1, 1, 1, 1, 3, 9)), chance.choice((1, 1, 1, 3)), *[1] * 8]
    if chance.happens(0.08):
        odds[chance.randrange(10)] = 15
    return "".join(chance.choices("0123456789", odds, k=count))


def free_text(script: Script, chance: Chance, is_typed: bool = False) -> str:
    text = digits(chance.pick(_FREE_LENGTHS), chance)
    # Where the zero is a dot, only a typist sets a point.
    marks: dict[str, float] = (
        {"/": 6, ",": 2.5, "-": 1, ".": 0.7 * is_typed, APOSTROPHE: 0.3}
        if script.has_dot_zero
        else {".": 5, ",": 4, "/": 0.7, "-": 1, APOSTROPHE: 0.2}
    )
    style = chance.pick({"plain": 52, "thousands": 11, "decimal": 17, "groups": 12, "date": 6})
    if style == "thousands":
        mark = chance.pick(marks | {SPACE: 2, "-": 0})
        text = mark.join(text[::-1][i : i + 3] for i in range(0, len(text), 3))[::-1]
    elif style == "decimal":
        mark, place = chance.pick(marks), chance.randint(1, max(1, len(text) - 1))
        text = mark + text if mark in "./" and chance.happens(0.06) else _parted(text, mark, place)
    elif style == "groups":
        between = chance.pick({"-": 4, " - ": 2, SPACE: 3, SPACE * chance.randint(2, 8): 1.5})
        text = _parted(text, between, len(text) // 2)
    elif style == "date":
        parts = [
            digits(length, chance)
            for length in (chance.choice((2, 4)), *chance.choices((1, 2, 2), k=2))
        ]
        text = chance.pick(marks | {"/": 12, ",": 0}).join(parts[:: chance.choice((1, -1))])
    before = chance.pick({"": 91, "-": 6, "=": 1, "#": 0.7, ":": 1, "**": 0.8 * is_typed})
    after = chance.pick(
        {"": 88, "-": 2.5, "/-": 1.5, "=": 1.5, "#": 0.7, "**": 0.8 * is_typed}
        | ({} if script.has_dot_zero else {".": 4, ".-": 2, ",-": 1})
    )
    return before + _spoilt(text, chance, is_typed) + after


def boxed_text(chance: Chance, is_typed: bool = False) -> str:
    """Return a text with one character for each box."""
    boxes = list(_spoilt(digits(chance.pick(_BOXED_LENGTHS), chance), chance, is_typed))
    if len(boxes) > 1 and chance.happens(0.35):
        filler = chance.pick({CROSS: 5, SPACE: 4, FILLING_DASH: 1.5})
        count = chance.randint(1, min(len(boxes) - 1, chance.choice((2, 2, 6))))
        boxes[slice(count) if chance.happens(0.7) else slice(-count, None)] = filler * count
    if len(boxes) > 2 and chance.happens(0.08):
        boxes[chance.randrange(1, len(boxes) - 1)] = chance.choice(("/", "-", ",", SPACE, CROSS))
    return "".join(boxes)


def _parted(text: str, mark: str, place: int) -> str:
    return text[:place] + mark + text[place:] if 0 < place < len(text) else text


def _spoilt(text: str, chance: Chance, is_typed: bool) -> str:
    """Now and then, put a letter or a struck-out digit in the place of a digit."""
    characters = list(text)
    for _ in range(chance.pick({0: 89, 1: 9.5, 2: 1.5})):
        is_letter = is_typed or chance.happens(0.8)
        characters[chance.randrange(len(characters))] = LETTER if is_letter else STRUCK_OUT
    return "".join(characters)
