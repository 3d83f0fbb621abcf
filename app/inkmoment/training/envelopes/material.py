"""Drawn envelopes of every script and layout, without end."""

from itertools import islice
from pathlib import Path
from typing import NamedTuple

from inkmoment.arrays import Pixels
from inkmoment.datasets.dataset import load_dataset
from inkmoment.datasets.entries import Entry
from inkmoment.datasets.sources import find_dataset
from inkmoment.fields.reader import FieldReader
from inkmoment.settings import Settings
from inkmoment.synthesis.envelopes import LENGTHS, Envelope, Envelopes, Layout, Manner
from inkmoment.synthesis.fonts import printed
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scenes.layouts import Scene
from inkmoment.training.separator.material import (
    clean_inks,
    clean_scans,
    load_labels,
    pieces_of_line,
)

# The digits of each script, with the model that reads them and the layouts that they are used in.
_SCRIPTS: list[tuple[str, str, list[Layout]]] = [
    ("hoda-digits-train", "persian-digits", ["iranian", "iranian", "iranian", "arab"]),
    ("mnist", "latin-digits", ["european", "indian"]),
    ("orand-digits-train", "latin-digits", ["european", "indian"]),
    ("madbase-train", "arabic-digits", ["arab"]),
    ("gurmukhi-digits-train", "gurmukhi-digits", ["indian"]),
]
_SHARES = 5, 2.5, 1, 1, 0.5
_MANNERS: dict[Manner, float] = {"boxed": 3, "free": 5, "missing": 1.5}
# There is no open set of handwritten Latin words here, so these are set in fonts that imitate it.
_HANDS = (
    "ComicNeue-Regular.otf",
    "DancingScript-Regular.otf",
    "KaushanScript-Regular.otf",
    "Kristi.ttf",
    "Humor-Sans.ttf",
    "Rufscript010.ttf",
    "Breip.ttf",
    "dkg.ttf",
)
_SYLLABLES = "ba,so,lo,ri,an,mi,de,la,que,ton,sur,berg,pur,na,gar,is,ol,zi,che,vil,le,st,go,bis,u"


class Case(NamedTuple):
    envelope: Envelope
    reader: FieldReader
    length: int
    manner: Manner


def latin_words(count: int, chance: Chance, folder: Path | None) -> list[Pixels]:
    words = (
        "".join(chance.choices(_SYLLABLES.split(","), k=chance.randint(1, 4))) for _ in range(count)
    )
    cases = str.title, str.title, str.lower, str.upper
    return [printed(chance.choice(cases)(word), chance.choice(_HANDS), folder) for word in words]


class Post:
    def __init__(self, settings: Settings, seed: int) -> None:
        self.chance, labels = Chance(seed), load_labels(settings)
        joined = list(islice(clean_inks("poh-words-train", settings), 1500))
        lines = islice(clean_scans("khatt-train", settings), 300)
        joined += [piece for marks in lines for piece in pieces_of_line(marks)]
        latin = latin_words(1200, self.chance, settings.datasets_dir)
        self._makers = []
        for name, model, layouts in _SCRIPTS:
            digits = load_dataset(find_dataset(name, settings), settings, choose=_some).samples
            words = joined if "arab" in layouts else latin
            maker = Envelopes(digits, words, self.chance.randrange(2**32), labels)
            self._makers.append((maker, FieldReader.load(model), layouts))

    def case(self) -> Case:
        maker, reader, layout, manner = self._any()
        envelope = maker.any(layout, manner, self.chance.randrange(4))
        return Case(envelope, reader, LENGTHS[layout], manner)

    def scene(self, area: float) -> Scene:
        maker, _, layout, manner = self._any()
        return maker.scene(layout, manner, area)

    def _any(self) -> tuple[Envelopes, FieldReader, Layout, Manner]:
        ((maker, reader, layouts),) = self.chance.choices(self._makers, _SHARES)
        return maker, reader, self.chance.choice(layouts), self.chance.pick(_MANNERS)


def _some(entries: list[Entry]) -> list[Entry]:
    return entries[:: len(entries) // 5000 + 1]
