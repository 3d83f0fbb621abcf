"""What a classifier is shown: samples in other hands, pens and scans, and what is no character."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from inkmoment.arrays import Floats, Ints, Pixels
from inkmoment.datasets.dataset import Sample
from inkmoment.ink.geometry import shrunk
from inkmoment.model.encoder import Encoder
from inkmoment.model.manifest import Manifest
from inkmoment.model.recipe import Training
from inkmoment.parallel import BLOCK, spread
from inkmoment.synthesis.distortion import distorted, stretched
from inkmoment.synthesis.noise import dusty, rescanned
from inkmoment.synthesis.pens import centre_line, redrawn, survives_thinning
from inkmoment.synthesis.scribbles import non_character
from inkmoment.training.paper import on_paper

Encoding: TypeAlias = Callable[[Sequence[Pixels]], Floats]

# The share left undistorted, since resampling smooths what a scanner leaves sharp.
_AS_WRITTEN = 0.1
_ECHOED_BLOCKS = 100


class Augmenter:
    """Seeded block by block, so that the result is the same on any number of workers."""

    def __init__(
        self, samples: Sequence[Sample], manifest: Manifest, encoder: Encoding | None = None
    ) -> None:
        self._manifest, self._training = manifest, manifest.recipe.training
        self._encoder = encoder or Encoder(manifest.recipe)
        characters = [sample for sample in samples if sample.label]
        count = round(self._training.on_paper * len(characters))
        samples = [
            *(samples if manifest.has_non_character else characters),
            *on_paper(characters, count, manifest.recipe.seed),
        ]
        number_of = {pair: number for number, pair in enumerate([*manifest.classes, ("", None)])}
        self.classes = np.array([number_of[sample.label, sample.form] for sample in samples])
        self._weights = np.array([sample.weight for sample in samples])
        self._inks = [sample.ink for sample in samples]
        self._lines: dict[int, Pixels | None] = {}

    def count(self, epochs: int) -> int:
        """About how many rows `echoed` gives."""
        extra = self._training.non_characters + self._training.turned
        return round(
            epochs * float(self._weights.sum()) * (1 + extra) * (1 + self._training.echoes)
        )

    def plain(self) -> Floats:
        return encode(Encoder(self._manifest.recipe), self._inks)

    def varied(self, epochs: int, extras_only: bool = False) -> Iterator[tuple[Floats, Ints]]:
        return spread(_block, self._tasks(epochs, extras_only))

    def echoed(self, epochs: int) -> Iterator[tuple[Floats, Ints]]:
        """As `varied`, with earlier blocks shown again: making one costs more than learning it."""
        rng, echoes = np.random.default_rng(self._manifest.recipe.seed), self._training.echoes
        recent: deque[tuple[Floats, Ints]] = deque(maxlen=_ECHOED_BLOCKS * bool(echoes))
        for block in self.varied(epochs):
            yield block
            recent.append(block)
            for _ in range(echoes):
                features, classes = recent[rng.integers(len(recent))]
                order = rng.permutation(len(classes))
                yield features[order], classes[order]

    def _tasks(self, epochs: int, extras_only: bool) -> Iterator[tuple[object, ...]]:
        rng = np.random.default_rng(self._manifest.recipe.seed)
        for epoch in range(epochs):
            settling = epoch >= epochs * (1 - self._training.settling)
            manifest = self._gentler() if settling else self._manifest
            times = (self._weights + rng.random(len(self._weights))).astype(int)
            order = rng.permutation(np.repeat(np.arange(len(times)), times))
            for block in np.array_split(order, max(1, len(order) // BLOCK)):
                redraw = rng.random(len(block)) < manifest.recipe.training.redrawn
                lines = [
                    self._line(i) if wanted else None
                    for i, wanted in zip(block, redraw, strict=True)
                ]
                inks = [self._inks[i] for i in block]
                yield (
                    self._encoder,
                    manifest,
                    inks,
                    lines,
                    self.classes[block],
                    extras_only,
                    rng.integers(2**32),
                )

    def _gentler(self) -> Manifest:
        """For the last epochs, so that the network ends nearer to real handwriting."""
        halved = {
            name: getattr(self._training, name) / 2
            for name in ("distortion", "stretch", "redrawn", "rescanned")
        }
        return self._manifest.model_copy(
            update={"recipe": self._manifest.recipe.changed(training=halved)}
        )

    def _line(self, index: int) -> Pixels | None:
        if index not in self._lines:
            ink = _manageable(self._inks[index], self._manifest)
            unfit = self._training.faithful_redrawing and not survives_thinning(ink)
            self._lines[index] = None if unfit else centre_line(ink)
        return self._lines[index]


def encode(encoder: Encoder, inks: Sequence[Pixels]) -> Floats:
    features = np.empty((len(inks), len(encoder.names)), np.float32)
    starts = range(0, len(inks), BLOCK)
    for start, block in zip(
        starts, spread(encoder, ((inks[i : i + BLOCK],) for i in starts)), strict=True
    ):
        features[start : start + BLOCK] = block
    return features


def vary(ink: Pixels, training: Training, rng: np.random.Generator, turn: float = 0) -> Pixels:
    if turn or (training.distortion and rng.random() > _AS_WRITTEN):
        if training.stretch:
            ink = stretched(ink, rng, training.stretch)
        ink = distorted(ink, rng, training.distortion, turn)
    if rng.random() < training.rescanned:
        ink = rescanned(ink, rng, training.rescan_size)
    if rng.random() < training.dusty:
        ink = dusty(ink, rng)
    return ink


def _manageable(ink: Pixels, manifest: Manifest) -> Pixels:
    side = 2 * manifest.recipe.preprocess.size + 16
    return shrunk(ink, side) if max(ink.shape) > side else ink


def _block(
    encoder: Encoding,
    manifest: Manifest,
    inks: list[Pixels],
    lines: list[Pixels | None],
    classes: Ints,
    extras_only: bool,
    seed: int,
) -> tuple[Floats, Ints]:
    rng, training = np.random.default_rng(seed), manifest.recipe.training
    inks = [
        _manageable(ink, manifest) if line is None else redrawn(line, rng)
        for ink, line in zip(inks, lines, strict=True)
    ]
    shown = [] if extras_only else [vary(ink, training, rng) for ink in inks]
    numbers = [] if extras_only else classes.tolist()
    if manifest.has_non_character:
        # Two digits taken for one must be refused, or a field could not be cut into its digits.
        pairs = all(label.isdecimal() for label, _ in manifest.classes)
        for _ in range(max(2, round(training.non_characters * len(inks)))):
            shown.append(vary(non_character(inks, rng, pairs), training, rng))
            numbers.append(len(manifest.classes))
    if manifest.has_turned:
        for ink in inks[: max(2, round(training.turned * len(inks)))]:
            shown.append(vary(ink, training, rng, rng.uniform(0.1, 360)))
            numbers.append(manifest.outputs - 1)
    order = rng.permutation(len(shown))
    return encoder([shown[i] for i in order]), np.array(numbers, int)[order]
