"""Make up requests for pictures whose writing is known, and gather the readers' evidence on them.

The confidence learns how much to make of a rule from how often it is broken here. So that there are
enough examples of that, rules are broken often, and such requests are weighed down to the shares
below.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.fields.check_digits import CHECKS
from inkmoment.fields.pattern import DIGITS, Pattern, symbols_of
from inkmoment.fields.rules import Rules
from inkmoment.fields.sighting import Sighting, sight
from inkmoment.fields.trials import Trial, trials_by
from inkmoment.imaging.page import Page
from inkmoment.line_reader.reader import LineReader
from inkmoment.reading.recognizer import Recognizer
from inkmoment.scripts import SCRIPTS, Script
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.training.confidence.examples import Example
from inkmoment.training.confidence.pictures import Picture
from inkmoment.training.confidence.stand_ins import StandIns

# How often what people write breaks each rule.
_BROKEN = {"length": 0.01, "pattern": 0.01, "directory": 0.03, "check": 0.03}
_DRAWN_BROKEN = 0.2
_RULES = {"none": 36, "length": 36, "pattern": 5, "directory": 12, "check": 11}
_DENSITIES = 0, 0.01, 0.05, 0.2  # the share of a listed code's neighbours that are listed too
# What may be odd about a request, and how often it is drawn so.
_ODDITIES = {
    "none": 79,
    "any turn": 6,
    "two scripts": 6,
    "mirrored": 3,
    "upside down": 2,
    "other script": 4,
}
_NO_NUMBER = 0.2  # the weight of a request in which there is none to read
_ALSO_ALONE = 0.35  # the share of pictures that the lattice also reads without the line reader


class Requests:
    """`models` has the stand-ins of each script's model, and `line_readers` the line reader's."""

    def __init__(
        self,
        models: Mapping[str, StandIns],
        line_readers: Mapping[int | None, LineReader],
        seed: int,
    ) -> None:
        self._models, self._line_readers, self._chance = models, line_readers, Chance(seed)

    def of_number(self, picture: Picture, script: Script) -> Iterator[Example]:
        """Yield a few requests. Those that name a `source` are ordinary ones, which may vouch."""
        chance = self._chance
        oddity = chance.pick(_ODDITIES) if picture.truth else "none"
        if oddity != "none" and (not picture.field or chance.happens(0.5)):
            yield from self._odd(picture, script, oddity)
            if not picture.field:
                return
        sightings = self._sightings(picture.pixels, picture.fold, (0,))
        for is_alone in (False, True)[: 1 + chance.happens(_ALSO_ALONE)]:
            rules, weight = self._rules(picture)
            if trials := self._trials(script, picture.fold, sightings, rules, is_alone):
                example = Example.of(trials, rules, picture.truth, 0)
                is_ordinary = picture.truth and weight == 1 and not (rules.check or rules.directory)
                weight *= 1 if picture.truth else _NO_NUMBER
                yield replace(example, weight=weight, source=picture.source if is_ordinary else "")
                if picture.field and rules.restricts_codes:
                    yield replace(
                        Example.of(trials, Rules(), picture.truth, 0), source=picture.source
                    )

    def of_name(self, picture: Picture, recognizer: Recognizer) -> Iterator[Example]:
        chance, truth = self._chance, picture.truth
        turns = (0, 2) if chance.happens(0.15) else (0,)
        sightings = sight(_page(picture.pixels), turns, self._line_readers[0], transcribes=False)
        rules, weight = Rules(), 1.0
        if truth and (rule := chance.pick({"": 5, "length": 2, "directory": 3})):
            code, is_broken = truth.written.code, chance.happens(_DRAWN_BROKEN)
            rules, weight = Rules(Pattern((len(code) + is_broken,))), _weight(rule, is_broken)
            if rule == "directory":
                symbols = symbols_of(recognizer.model)
                rules = Rules(directory=self._listing(code, is_broken, symbols))
        if trials := [
            trial for trial in trials_by(recognizer, sightings, (), None) if trial.lattice
        ]:
            example = Example.of(
                trials, rules, truth, 0 if not trials[0].sighting.quarters else None
            )
            is_ordinary = truth and weight == 1 and len(turns) == 1 and rules.directory is None
            yield replace(example, weight=weight, source=picture.source if is_ordinary else "")

    def _odd(self, picture: Picture, script: Script, oddity: str) -> Iterator[Example]:
        chance, pixels, truth = self._chance, picture.pixels, picture.truth
        others = [SCRIPTS[name] for name in self._models if SCRIPTS[name].family != script.family]
        other = chance.choice(others + [s for s in others if s.name in ("latin", "persian")] * 2)
        scripts = {"two scripts": [script, other], "other script": [other]}.get(oddity, [script])
        if oddity in ("mirrored", "upside down"):
            pixels = cv2.flip(pixels, 1 if oddity == "mirrored" else -1)
        if oddity not in ("any turn", "two scripts"):
            truth = None
        sightings = self._sightings(
            pixels, picture.fold, (0, 1, 2, 3) if oddity == "any turn" else (0,)
        )
        length = len(picture.truth.written.code) if picture.truth else 0
        is_told = chance.happens(0.5) and picture.truth and picture.truth.shows_leading_zeros
        rules = Rules(Pattern((length,))) if is_told else Rules()
        for is_alone in (False, True)[: 1 + chance.happens(_ALSO_ALONE)]:
            each = (self._trials(one, picture.fold, sightings, rules, is_alone) for one in scripts)
            if trials := [trial for some in each for trial in some]:
                is_right = trials[0].script is script and not trials[0].sighting.quarters
                example = Example.of(trials, rules, truth, 0 if is_right else None)
                yield replace(example, weight=1 if truth else _NO_NUMBER)

    def _sightings(
        self, pixels: Pixels, fold: int | None, turns: tuple[int, ...]
    ) -> list[Sighting]:
        return sight(_page(pixels), turns, self._line_readers[fold], transcribes=True)

    def _trials(
        self,
        script: Script,
        fold: int | None,
        sightings: list[Sighting],
        rules: Rules,
        is_alone: bool,
    ) -> list[Trial]:
        recognizers = self._models[script.name].recognizers
        recognizer = recognizers.get(fold) or recognizers[None]
        trials = trials_by(recognizer, sightings, rules.lengths, None if is_alone else script)
        return [trial for trial in trials if trial.lattice or trial.transcript]

    def _rules(self, picture: Picture) -> tuple[Rules, float]:
        """Return any rules, and the weight of a request that has them."""
        chance, truth = self._chance, picture.truth
        code = (
            truth.written.code
            if truth
            else "".join(chance.choices(DIGITS, k=chance.randint(3, 10)))
        )
        rule = chance.pick(_RULES)
        if (
            rule == "none"
            or (truth and not truth.shows_leading_zeros)
            or (rule != "length" and len(code) < 4)
        ):
            return Rules(), 1
        is_broken = chance.happens(_DRAWN_BROKEN)
        weight = _weight(rule, is_broken)
        length = (
            max(1, len(code) + chance.choice((-2, -1, -1, 1, 1, 2))) if is_broken else len(code)
        )
        if rule == "length":
            return Rules(Pattern((length,))), weight
        if rule == "pattern":
            places = self._neighbour(code[:2], DIGITS) if is_broken else code[:2]
            return Rules(Pattern((len(code),), tuple(places)), covers_marks=False), weight
        pattern = Pattern((len(code),) if chance.happens(0.6) else ())
        if rule == "directory":
            return Rules(
                pattern, self._listing(code, is_broken, DIGITS), covers_marks=False
            ), weight
        passing = [name for name, check in CHECKS.items() if check.passes(code)]
        # One code in five passes some check as it is, and a few of the others stand for mistakes.
        if passing or chance.happens(0.1):
            weight = 1 if passing else _BROKEN[rule] * 0.2 / (0.8 * 0.1)
            return Rules(pattern, check=(passing or ["luhn"])[0], covers_marks=False), weight
        return Rules(pattern), 1

    def _listing(self, code: str, is_unlisted: bool, symbols: Sequence[str]) -> "_Listing":
        """List some of the codes that are one symbol away. A mistake is near the code meant."""
        count = round(9 * len(code) * self._chance.choice(_DENSITIES))
        codes = {self._neighbour(code, symbols) for _ in range(count + is_unlisted)}
        return _Listing(codes if is_unlisted else codes | {code}, (len(code),) * code.isdecimal())

    def _neighbour(self, code: str, symbols: Sequence[str]) -> str:
        place = self._chance.randrange(len(code))
        other = self._chance.choice([symbol for symbol in symbols if symbol != code[place]])
        return code[:place] + other + code[place + 1 :]


@dataclass
class _Listing:
    codes: set[str]
    lengths: tuple[int, ...]

    def __contains__(self, code: str) -> bool:
        return code in self.codes

    def has_prefix(self, code: str) -> bool:
        return any(listed.startswith(code) for listed in self.codes)

    def entries(self, code: str) -> list[dict[str, str]]:
        return [{}]


def _weight(rule: str, is_broken: bool) -> float:
    return _BROKEN[rule] / _DRAWN_BROKEN * (1 - _DRAWN_BROKEN) if is_broken else 1


def _page(pixels: Pixels) -> Page:
    pixels = np.ascontiguousarray(pixels)
    return Page(pixels.shape[1], len(pixels), lambda _: pixels)
