"""A code's characters, in the model's own script, with their places on the page."""

from collections.abc import Sequence

import numpy as np

from inkmoment.arrays import Box
from inkmoment.fields.ballot import Candidate
from inkmoment.fields.results import Character
from inkmoment.fields.trials import Trial
from inkmoment.line_reader.strip import Band
from inkmoment.reading import decision

_WIDEST_DIGIT = 0.8  # of its height


def text_of(trial: Trial, code: str) -> str:
    """Return a code in the model's labels. Among letters, empty boxes are a space."""
    characters = _labels(trial, code)
    if trial.lattice and not trial.is_of_digits:
        for place in trial.lattice.empty_boxes:
            characters.insert(place - 1, " ")
    return " ".join("".join(characters).split())


def characters_of(
    trial: Trial, code: str, candidates: Sequence[Candidate]
) -> tuple[Character, ...]:
    """A character's confidence is what the candidates that differ from it leave.

    The doubt that no candidate of this length accounts for is shared evenly among the characters.
    """
    alike = [candidate for candidate in candidates if len(candidate.code) == len(code)]
    share = sum(candidate.chance for candidate in alike)
    agreeing = np.array([[a == b for a, b in zip(code, c.code, strict=True)] for c in alike])
    chances = (
        np.dot([c.chance for c in alike], agreeing) / max(share, 1e-300) * share ** (1 / len(code))
    )
    boxes = map(trial.sighting.as_it_lay, _boxes(trial, code))
    return tuple(map(Character, _labels(trial, code), decision.reported(chances).tolist(), boxes))


def _labels(trial: Trial, code: str) -> list[str]:
    """Where a model has two spellings of a digit, the lattice says which one is written."""
    labels, symbols = trial.recognizer.labels, trial.symbols
    if len(set(symbols)) == len(symbols) or not (edges := trial.edges_of(code)):
        return [labels[symbols.index(symbol)] for symbol in code]
    return [
        max(zip([other == symbol for other in symbols], edge.labels, labels, strict=True))[2]
        for symbol, edge in zip(code, edges, strict=True)
    ]


def _boxes(trial: Trial, code: str) -> list[Box]:
    """The lattice knows each character's very ink. The line reader only knows about where it is."""
    sighting = trial.sighting
    if sighting.line and (edges := trial.edges_of(code)):
        return [sighting.line.on_page(edge.piece.box) for edge in edges]
    view, seen = sighting.view, sighting.transcription
    band = (seen and (seen.writing or seen.band)) or Band.covering(view.pixels.shape)
    placed = trial.transcript.placed_tokens if trial.transcript else []
    across = [x for token, x, _ in placed if token.isdecimal()]
    pitch = band.length / len(code)
    if len(across) != len(code):
        across = [band.x - band.length / 2 + pitch * (place + 0.5) for place in range(len(code))]
    width = min(pitch, _WIDEST_DIGIT * band.digit_height)
    digits = (Band(x, band.level_at(x), width, band.digit_height) for x in across)
    return [view.on_page(digit.box_in(view.pixels.shape)) for digit in digits]
