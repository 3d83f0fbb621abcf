"""Build the confidence of whole fields: gather examples, fit the network, and check it."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from inkmoment.fields.confidence.fitted import About, Confidence, Readers, part_digests
from inkmoment.fields.pattern import symbols_of
from inkmoment.imaging.page import Limits
from inkmoment.model.bundled import BUNDLED
from inkmoment.model.file import load_model
from inkmoment.model.model import Model
from inkmoment.networks.weights import Weights
from inkmoment.scripts import SCRIPTS, script_of
from inkmoment.synthesis.lines.scenes import LineScenes
from inkmoment.training.confidence.examples import Example
from inkmoment.training.confidence.fitting import fit_network
from inkmoment.training.confidence.forecasting import forecasts_of, print_check
from inkmoment.training.confidence.pictures import boxed_names, drawn_fields, real_fields
from inkmoment.training.confidence.requests import Requests
from inkmoment.training.confidence.stand_ins import StandIns
from inkmoment.training.line_reader.material import Material

LETTERS_MODEL = "persian-letters"

# The share of the drawn fields that is in each script. One that is not named has the least.
_SHARES, _LEAST_SHARE = {"persian": 0.45, "latin": 0.33, "arabic": 0.1}, 0.04
_NAMES = 0.12  # rows of letters, against the drawn fields
_DRAWN_WEIGHT, _NAME_WEIGHT = 0.6, 4  # against a real field; the names are few


def number_examples(
    name: str,
    stand_ins: StandIns,
    requests: Requests,
    material: Material,
    count: int,
    wrong_labels: Path,
    limits: Limits,
) -> Iterator[Example]:
    """Yield one script's examples: its real fields, and its share of `count` drawn ones."""
    script, seed = SCRIPTS[name], list(SCRIPTS).index(name)
    samples = {name: material.scripts[name].samples(held_out=True)}
    scenes = LineScenes(samples, material.handwriting, seed, material.labels)
    drawn = drawn_fields(script, stand_ins.held_out, scenes, material.labels, seed)
    real = real_fields(stand_ins, _listed(wrong_labels), limits)
    for picture in chain(real, islice(drawn, round(count * _SHARES.get(name, _LEAST_SHARE)))):
        for example in requests.of_number(picture, script):
            weight = example.weight * (1 if picture.field else _DRAWN_WEIGHT)
            yield replace(example, weight=weight, field=picture.field)


def name_examples(stand_ins: StandIns, requests: Requests, count: int) -> Iterator[Example]:
    recognizer = stand_ins.recognizers[None]
    symbols = dict(zip(recognizer.labels, symbols_of(recognizer.model), strict=True))
    for picture in islice(boxed_names(stand_ins.held_out, symbols, 0), round(count * _NAMES)):
        for example in requests.of_name(picture, recognizer):
            yield replace(example, weight=_NAME_WEIGHT * example.weight)


def fitted_confidence(examples: Sequence[Example]) -> Weights:
    """Fit the network, and print how it does on each source at the threshold for 1%."""
    arrays = fit_network(examples)
    forecasts = forecasts_of(examples, arrays)
    about = About(parts=part_digests(), models=_served_models(), forecasts=forecasts)
    weights = Weights(arrays, about.model_dump(mode="json"))
    for readers, by_source in forecasts.items():
        print(f"With {readers}, at a threshold of {(threshold := _threshold(weights, readers))}:")
        print_check(by_source, threshold)
    return weights


def check_on_left_out_sources(examples: Sequence[Example], weights: Weights) -> None:
    """For each real source, fit again without it, and read it with readers that never saw it."""
    print("Each source, left out of the readers and of the confidence:")
    for source in sorted({example.field[0] for example in examples if example.field}):
        others = [e for e in examples if not e.field or e.field[0] != source]
        left_out = [e for e in examples if e.field and e.field[0] == source != e.source]
        arrays = fit_network(others, report=lambda *_: None)
        print_check(forecasts_of(left_out, arrays)["both"], _threshold(weights, "both"))


def _threshold(weights: Weights, readers: Readers) -> float:
    return Confidence(weights).bundled_threshold(readers, 0.01)[0].confidence


def _served_models() -> dict[str, str]:
    """Return the checksums of the bundled models of digits, and of the model of letters."""
    found = {}
    for file in sorted(BUNDLED.glob("*/*.safetensors")):
        model = load_model(file)
        if isinstance(model, Model) and (
            script_of(model.labels) or file.parent.name == LETTERS_MODEL
        ):
            found[f"{file.parent.name}@{file.stem}"] = model.digest
    return found


def _listed(wrong_labels: Path) -> set[tuple[str, str]]:
    with wrong_labels.open(encoding="utf-8", newline="") as file:
        return {(row["set"], row["file"]) for row in csv.DictReader(file)}
