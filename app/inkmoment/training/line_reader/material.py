"""The real digits, letters and fields that the line reader learns from.

They are the sources of each script's bundled recipe. Some digits are held out, and each real field
belongs to a fold, so that a confidence can later be fitted on what no reader has seen.
"""

import math
import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import cv2

from inkmoment.arrays import Pixels
from inkmoment.datasets.dataset import LabelledField, Sample, load_dataset
from inkmoment.datasets.sources import find_dataset, load_sources
from inkmoment.ink.geometry import components, shrunk
from inkmoment.model.bundled import named_recipe
from inkmoment.scripts import SCRIPTS, Script
from inkmoment.settings import Settings
from inkmoment.synthesis.fields import DIGIT_HEIGHT, Composer
from inkmoment.synthesis.lines.writers import ARABIC_LETTERS, LATIN_LETTERS, Samples
from inkmoment.synthesis.pens import survives_thinning
from inkmoment.synthesis.scenes.handwriting import Handwriting, Specimen
from inkmoment.synthesis.scenes.labels import Labels
from inkmoment.training.separator.material import load_handwriting, load_labels

FOLDS = 2
_ONE_HELD_OUT_IN = 10
_MOST_DOUBT = 0.05  # Ink that the separator is less sure of may have lost a stroke.


@dataclass
class ScriptData:
    """One script's digits, parted into those to learn from and those held out, and its fields."""

    digits: list[Sample] = field(default_factory=list)
    held_out: list[Sample] = field(default_factory=list)
    fields: list[LabelledField] = field(default_factory=list)
    letters: list[Pixels] = field(default_factory=list)

    def samples(self, held_out: bool = False) -> Samples:
        """Return the digits as the writers of lines take them."""
        digits = [
            digit for digit in (self.held_out if held_out else self.digits) if _is_whole(digit)
        ]
        weights = {digit.source: digit.weight for digit in digits}
        samples = Samples(
            letters=[
                Specimen(shrunk(ink, 48), 48 / max(ink.shape) * len(ink) / 46)
                for ink in self.letters
            ]
        )
        for weight, pool in zip(weights.values(), Composer(digits).pools, strict=True):
            samples.sources.append(
                {str(int(label)): _specimens(label, inks) for label, inks in pool.items()}
            )
            # A small source has styles that large ones lack, so it counts for more than its size.
            samples.weights.append(
                weight * math.sqrt(sum(map(len, pool.values()))) * len(pool) / 10
            )
        return samples


@dataclass
class Material:
    scripts: dict[str, ScriptData]
    handwriting: Handwriting
    labels: Labels


def is_held_out(sample: Sample) -> bool:
    """Say whether a digit is kept from the readers. All of one writer's digits go together."""
    return _checksum(sample.source, sample.writer or sample.file) % _ONE_HELD_OUT_IN == 0


def folds_of(fields: Sequence[LabelledField]) -> list[int]:
    """Return each field's fold. A writer's fields stay together, and a source's folds are even."""
    by_writer = defaultdict(list)
    for place, labelled in enumerate(fields):
        by_writer[labelled.source, labelled.writer].append(place)
    folds, sizes = [0] * len(fields), {labelled.source: [0] * FOLDS for labelled in fields}
    for key in sorted(by_writer, key=lambda key: (-len(by_writer[key]), _checksum(*key))):
        counts = sizes[key[0]]
        fold = counts.index(min(counts))
        counts[fold] += len(by_writer[key])
        for place in by_writer[key]:
            folds[place] = fold
    return folds


def stand_in_file(folder: Path, fold: int | None) -> Path:
    """Name the line reader that has not seen this fold of the real fields, or else any of them."""
    return folder / f"without-{'real-fields' if fold is None else f'fold-{fold}'}.safetensors"


def load_material(settings: Settings) -> Material:
    capitals = _letters("capitals-train", LATIN_LETTERS, settings)
    arabic_letters = _letters("hoda-letters-train", ARABIC_LETTERS, settings)
    scripts = {name: _script_data(script, settings) for name, script in SCRIPTS.items()}
    for name, data in scripts.items():
        data.letters = arabic_letters if SCRIPTS[name].family == "arabic" else capitals
    return Material(scripts, load_handwriting(settings), load_labels(settings, with_numbers=False))


def _script_data(script: Script, settings: Settings) -> ScriptData:
    recipe = named_recipe(script.model)
    # Digits that were cut from fields would give those fields away.
    sources = [
        source.model_dump()
        for source in recipe.sources
        if not (source.fonts or source.foreign or source.cut_from)
    ]
    dataset = load_sources(recipe.changed(sources=sources), settings)
    data = ScriptData(fields=dataset.fields)
    for sample in dataset.samples:
        (data.held_out if is_held_out(sample) else data.digits).append(sample)
    return data


def _letters(name: str, wanted: str, settings: Settings) -> list[Pixels]:
    samples = load_dataset(
        find_dataset(name, settings),
        settings,
        choose=lambda entries: [entry for entry in entries if entry.label in wanted],
    ).samples
    return [sample.ink for sample in samples if (sample.doubt or 0) < _MOST_DOUBT]


def _is_whole(digit: Sample) -> bool:
    """Say whether a digit that was cut from a photograph is one piece, with no neighbour's."""
    if digit.doubt is None:
        return True
    areas = components((digit.ink > 60).view("uint8"))[1][1:, cv2.CC_STAT_AREA]
    return digit.doubt < _MOST_DOUBT and len(areas) > 0 and areas.max() > 0.97 * areas.sum()


def _specimens(label: str, inks: Sequence[Pixels]) -> list[Specimen]:
    # A thick pen fills the teeth of these, and their centre lines would then be another digit's.
    has_teeth = label in "۲۳۴٢٣"
    return [
        Specimen(ink, len(ink) / DIGIT_HEIGHT, not has_teeth or survives_thinning(ink))
        for ink in inks
    ]


def _checksum(*names: str) -> int:
    return zlib.crc32("/".join(names).encode())
