"""A trained model: from ink to calibrated probabilities."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.classifiers.base import Classifier, softmax
from inkmoment.ink.geometry import rotation, transformed
from inkmoment.model.encoder import Encoder
from inkmoment.model.manifest import Calibration, Manifest
from inkmoment.model.recipe import Form
from inkmoment.model.triage import FirstNetwork
from inkmoment.text import ascii_digits

Rotation: TypeAlias = Literal["upright", "any"]

ANGLES = np.arange(0, 360, 15)  # tried in turn; a model forgives far more than half a step
_TURNS_BACK = [rotation(-angle) for angle in ANGLES.tolist()]
_SECOND_LOOKS = [
    rotation(7),
    rotation(-7),
    np.array(((1, 0.18), (0, 1))),
    np.array(((1, -0.18), (0, 1))),
]


@dataclass(slots=True)
class Beliefs:
    """A row a glyph. What `labels` lacks of 1 is the chance that it is no character at all."""

    labels: Floats
    classes: Floats
    angles: Floats | None = None  # the turn that each label implies, in degrees anticlockwise


class Model:
    digest = ""  # the checksum of its arrays, if it came from a file

    def __init__(
        self, manifest: Manifest, classifier: Classifier, rehearsal: Floats | None = None
    ) -> None:
        self.manifest = manifest
        self.classifier = classifier
        self.rehearsal = rehearsal  # cluster means of the training features, for adapting
        self.first: FirstNetwork | None = None
        self.encoder = Encoder(manifest.recipe)
        self.labels = list(dict.fromkeys(label for label, _ in manifest.classes))
        self.ascii = [ascii_digits(label) for label in self.labels]
        self._label_of = np.array([self.labels.index(label) for label, _ in manifest.classes])
        self._to_labels = np.eye(len(self.labels))[self._label_of]
        self._has_forms = any(form for _, form in manifest.classes)
        self.upright_outputs = len(manifest.classes) + manifest.has_non_character

    def calibration(self, turn: Rotation, cluttered: bool = False) -> Calibration:
        if turn == "any":
            return self.manifest.any_rotation
        return (cluttered and self.manifest.cluttered) or self.manifest.upright

    def believe(
        self,
        inks: Sequence[Pixels],
        turn: Rotation = "upright",
        look_again: bool = True,
        doubts: Sequence[float | None] | None = None,
    ) -> Beliefs:
        """`doubts` are those of each `Ink`; without them, all were clean."""
        doubts = doubts or [None] * len(inks)
        scores = (
            self.turned_scores(inks)
            if turn == "any"
            else self._triaged(inks, doubts, look_again)[:, None]
        )
        clean, cluttered = (self.calibration(turn, own).temperature for own in (False, True))
        if all(doubt is None for doubt in doubts):
            return self.beliefs_from(scores, clean)
        temperatures = np.array([[clean if doubt is None else cluttered] for doubt in doubts])
        beliefs = self.beliefs_from(scores, temperatures)
        beliefs.labels *= np.array([[1 - (doubt or 0)] for doubt in doubts])
        return beliefs

    def shapes(self, inks: Sequence[Pixels], look_again: bool) -> tuple[Floats, Floats]:
        """For the candidates of a field: `Beliefs.labels` if they stand upright, and the log-odds
        that they do not, which are 0 where the model cannot tell."""
        every, temperature = self._looked_over(inks, look_again), self.manifest.upright.temperature
        scores = every[:, : self.upright_outputs]
        turned = (every[:, -1] - scores.max(axis=1)) / temperature * self.manifest.has_turned
        return self.beliefs_from(scores[:, None], temperature).labels, turned

    def beliefs_from(self, scores: Floats, temperature: float | Floats) -> Beliefs:
        """`scores` is (count, views, outputs): the upright view alone, or one for each angle."""
        shares = softmax(scores.reshape(len(scores), -1) / temperature)
        classes = shares.reshape(scores.shape)[..., : len(self._label_of)]
        if scores.shape[1] == 1:
            return Beliefs(classes[:, 0] @ self._to_labels, classes[:, 0])
        by_angle = classes @ self._to_labels
        return Beliefs(by_angle.sum(axis=1), classes.sum(axis=1), _peak_angles(by_angle))

    def form(self, classes: Floats, label: int) -> Form | None:
        if not self._has_forms:
            return None
        _, form = self.manifest.classes[np.where(self._label_of == label, classes, -1).argmax()]
        return form

    def upright_scores(self, inks: Sequence[Pixels], look_again: bool = True) -> Floats:
        """(count, outputs but "turned")."""
        return self._looked_over(inks, look_again)[:, : self.upright_outputs]

    def turned_scores(self, inks: Sequence[Pixels]) -> Floats:
        """(count, angles, outputs but "turned"), comparable across the angles.

        "Turned" was learnt from characters at every angle, so it fits all views of a glyph equally
        well, and a score measured from it is a likelihood ratio that views can be ranked by.
        """
        blocks = []
        for start in range(0, len(inks), 16):
            views = [
                transformed(ink, back) for ink in inks[start : start + 16] for back in _TURNS_BACK
            ]
            scores = self._scores(views)
            blocks.append(scores[:, :-1] - scores[:, -1:] if self.manifest.has_turned else scores)
        return np.vstack(blocks).reshape(len(inks), len(ANGLES), -1)

    def _triaged(
        self, inks: Sequence[Pixels], doubts: Sequence[float | None], look_again: bool
    ) -> Floats:
        """As `upright_scores`, but the first network answers for clean glyphs where it is sure."""
        if self.first is None:
            return self.upright_scores(inks, look_again)
        scores, is_sure = self.first.scores(glyphs := self.encoder.glyphs(inks))
        if rest := np.flatnonzero(~(is_sure & [own is None for own in doubts])).tolist():
            own = self.classifier.scores(self.encoder.features(glyphs[rest]))
            own = self._looked_over([inks[i] for i in rest], look_again, own)
            scores[rest] = own[:, : self.upright_outputs]
        return scores

    def _looked_over(
        self, inks: Sequence[Pixels], look_again: bool, scores: Floats | None = None
    ) -> Floats:
        """The `scores`, with a doubtful glyph's averaged over small distortions."""
        scores = self._scores(inks) if scores is None else scores
        if look_again and (least := self.manifest.recipe.second_look):
            shares = softmax(scores[:, : self.upright_outputs])[:, : len(self._label_of)]
            if doubtful := np.flatnonzero((shares @ self._to_labels).max(axis=1) < least).tolist():
                views = [transformed(inks[i], matrix) for i in doubtful for matrix in _SECOND_LOOKS]
                again = self._scores(views).reshape(len(doubtful), len(_SECOND_LOOKS), -1)
                scores[doubtful] = (scores[doubtful] + again.sum(axis=1)) / (1 + len(_SECOND_LOOKS))
        return scores

    def _scores(self, inks: Sequence[Pixels]) -> Floats:
        return self.classifier.scores(self.encoder(inks))


def _peak_angles(by_angle: Floats) -> Floats:
    """The mean angle about each label's likeliest one, from -180 to 180."""
    peaks = ANGLES[by_angle.argmax(axis=1)]
    offsets = (ANGLES[:, None] - peaks[:, None] + 180) % 360 - 180
    weights = by_angle * (np.abs(offsets) <= 45) + 1e-300 * (offsets == 0)
    angles: Floats = (
        peaks + (weights * offsets).sum(axis=1) / weights.sum(axis=1) + 180
    ) % 360 - 180
    return angles
