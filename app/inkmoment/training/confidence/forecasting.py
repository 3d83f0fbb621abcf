"""Measure a fitted confidence on each source, and check predicted against counted errors."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.classifiers.forecast import ErrorForecast
from inkmoment.fields.confidence import features
from inkmoment.fields.confidence.fitted import Confidence, Readers
from inkmoment.networks.weights import Weights
from inkmoment.training.confidence.examples import Example, Table, outcomes

_HAS_LINE_READER, _READS_LETTERS = map(features.NAMES.index, ("has_line_reader", "reads_letters"))


def forecasts_of(
    examples: Sequence[Example], arrays: Mapping[str, Floats]
) -> dict[Readers, dict[str, ErrorForecast]]:
    """Return the forecast of each source's ordinary requests, by the readers that took part."""
    confidence = Confidence(Weights(arrays, {}))
    groups: defaultdict[tuple[Readers, str], list[Example]] = defaultdict(list)
    for example in examples:
        if example.source:
            groups[_readers_of(example), example.source].append(example)
    forecasts: dict[Readers, dict[str, ErrorForecast]] = {}
    for (readers, source), group in sorted(groups.items()):
        table = Table.of(group)
        confidences, is_right = outcomes(group, table, confidence.terms(table.features))
        forecasts.setdefault(readers, {})[source] = ErrorForecast.measure(confidences, is_right)
    return forecasts


def print_check(forecasts: Mapping[str, ErrorForecast], threshold: float) -> None:
    """Print what each source reads at a threshold, with its predicted and its counted errors."""
    for source, forecast in forecasts.items():
        _, reads, predicted, counted = min(
            forecast.steps, key=lambda step: abs(step[0] - threshold)
        )
        wrong = np.divide((predicted, counted), max(1, reads))
        print(
            f"  {source:32}{forecast.samples:7,} fields, {reads / forecast.samples:6.1%} read;"
            f" wrong: {wrong[0]:.2%} predicted, {wrong[1]:.2%} counted",
            flush=True,
        )


def _readers_of(example: Example) -> Readers:
    first = example.codes.features[0]
    return "letters" if first[_READS_LETTERS] else "both" if first[_HAS_LINE_READER] else "lattice"
