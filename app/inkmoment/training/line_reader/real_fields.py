"""Turn real labelled fields into examples for the line reader."""

import math
from collections import Counter
from collections.abc import Sequence

from inkmoment.datasets.dataset import LabelledField
from inkmoment.imaging.page import Limits
from inkmoment.line_reader import network
from inkmoment.line_reader.reader import LineReader
from inkmoment.scripts import Script
from inkmoment.training.aligning import pixels_of
from inkmoment.training.line_reader.batches import Example
from inkmoment.training.truths import truths_of


def examples_of(
    fields: Sequence[LabelledField], script: Script, reader: LineReader, limits: Limits
) -> list[Example]:
    """Return an example for each field. A `reader` that knows only scenes finds where it runs."""
    truths, examples = truths_of(fields), []
    labelled: dict[str, set[str]] = {field.source: set() for field in fields}
    for field, truth in zip(fields, truths, strict=True):
        labelled[field.source].update(str(truth.written))
    for field, truth in zip(fields, truths, strict=True):
        seen = reader.read(pixels := pixels_of(field, limits))
        spellings = [str(truth.written), *(truth.codes[1:] if not truth.written.breaks else ())]
        unlabelled = "".join(sorted(set(network.MARKS + network.CROSS) - labelled[field.source]))
        examples.append(
            Example(
                pixels,
                script.name,
                (script.family,),
                tuple(spellings),
                seen.writing or seen.band,
                unlabelled=unlabelled,
                is_real=True,
            )
        )
    return examples


def balanced(examples: Sequence[Example], sources: Sequence[str]) -> list[Example]:
    """Repeat the examples of small sources, so that each counts by the root of its size."""
    sizes = Counter(sources)
    largest = max(sizes.values(), default=0)
    return [
        example
        for example, source in zip(examples, sources, strict=True)
        for _ in range(round(math.sqrt(largest / sizes[source])))
    ]
