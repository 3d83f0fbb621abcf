"""Between text and a network's outputs, which name shapes in the order that the pen meets them.

Persian and Arabic spell the same shapes with different characters, so the outputs are common to
both, and a model's `spelling` turns them into its own language's.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

BLANK = 0  # the output for "nothing new here"
ILLEGIBLE = "\ufffd"  # the shape of a scribble, or of another script

_SHAPES = str.maketrans(
    {"ک": "ك", "ۀ": "هء", "ـ": None, "\u200d": None, ",": "،", "?": "؟", ";": "؛"}
    | dict.fromkeys("«»“”", '"')
    | dict(zip("٠١٢٣٤٥٦٧٨٩", "۰۱۲۳۴۵۶۷۸۹", strict=True))
    | dict.fromkeys(map(chr, range(0x64C, 0x653)))  # vowel marks, which hands leave out
)
_JOINED_YEH = re.compile("ی(?=[\u0622-\u064a\u066e-\u06d3])")  # It has dots, as Arabic's does.
_LEFT_TO_RIGHT = re.compile(r"[\dA-Za-z]+(?:[./:][\dA-Za-z]+)*")
_RAREST = 1 / 20_000  # of all characters. A rarer one could not be learnt.


def shapes_of(text: str) -> str:
    """What a line shows, from its right end on."""
    text = unicodedata.normalize("NFKC", text).translate(_SHAPES)
    return _reordered(" ".join(_JOINED_YEH.sub("ي", text).replace("ی", "ى").split()))


def _reordered(text: str) -> str:
    return _LEFT_TO_RIGHT.sub(lambda run: run[0][::-1], text)


def common_shapes(labels: Iterable[str]) -> list[str]:
    counts = Counter(shape for label in labels for shape in shapes_of(label))
    return sorted(shape for shape, count in counts.items() if count > _RAREST * counts.total())


class Alphabet:
    """Output 0 is the blank, and `shapes` follow it."""

    def __init__(self, shapes: Sequence[str], spelling: Mapping[str, str]) -> None:
        self.shapes = list(shapes)
        self.outputs = len(shapes) + 1
        self._output_of = {shape: output for output, shape in enumerate(shapes, 1)}
        self._spelling = str.maketrans(dict(spelling))

    def encode(self, text: str) -> list[int]:
        """Less any shape that is not known."""
        return [self._output_of[shape] for shape in shapes_of(text) if shape in self._output_of]

    def decode(self, outputs: Iterable[int]) -> str:
        """In logical order."""
        shapes = "".join(self.shapes[output - 1] for output in outputs)
        return self.spelt(" ".join(_reordered(shapes).split()).strip("\u200c"))

    def spelt(self, text: str) -> str:
        return text.translate(self._spelling)
