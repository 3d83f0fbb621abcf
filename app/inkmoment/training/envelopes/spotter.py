"""Teach the separator's first network whole envelopes, and to tell digits from words."""

from collections.abc import Callable

import cv2
import numpy as np
import torch
from torch.nn import functional

from inkmoment.arrays import Floats
from inkmoment.ink import separator
from inkmoment.ink.network import RULING, WRITING, forward
from inkmoment.ink.planes import planes
from inkmoment.pages.envelopes.survey import AREA
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scenes.layouts import Scene, Scenes
from inkmoment.training.envelopes.material import Post
from inkmoment.training.separator.batches import Batch, new_batch, targets, turned
from inkmoment.training.separator.fitting import Descent, Trainable, arrays_of, truth_of

_NEW_EVERY = 3  # steps, since an envelope takes longer to draw than to learn from
_PART = 232, 352  # pixels of an envelope in a step
_ZOOMS = 0.7, 1.35
_TILT = 2.5  # degrees
_LIGHT_ON_DARK = 0.04
_REPORT_EVERY = 250  # steps
_WEIGHTS = torch.tensor((1.25, 1.25, 1.25, 1.25, 3.5, 16, 0.6))  # of each map's loss
_POLARITY = 0.03
_FIELDS = 0.25  # what the separator's own scenes count for. They keep it used to every paper.
_entropy = functional.binary_cross_entropy_with_logits


def fit_spotter(
    post: Post, scenes: Scenes, steps: int, report: Callable[[int, float], None]
) -> dict[str, Floats]:
    chance, network = post.chance, Trainable("first", separator.stored_arrays())
    descent, losses = Descent([network], range(steps)), []
    envelopes: list[Scene] = []
    fields: list[Batch] = []
    for step in range(steps):
        while len(envelopes) < 30 + step / _NEW_EVERY:
            envelopes.append(post.scene(AREA * chance.scale(*_ZOOMS) ** 2))
        if step % (3 * _NEW_EVERY) == 0:
            fields.append(new_batch(scenes))
        parts = [_part(chance.choice(envelopes), chance) for _ in range(2)]
        loss = torch.stack([_loss(network, part, True) for part in parts]).mean()
        losses.append(loss.item())
        if step % 2:
            loss = loss + _FIELDS * _loss(network, chance.choice(fields), False)
        torch.autograd.backward(loss)
        descent.step(step)
        if (step + 1) % _REPORT_EVERY == 0:
            report(step + 1, float(np.mean(losses[-_REPORT_EVERY:])))
    return arrays_of(network.parameters)


def _part(scene: Scene, chance: Chance) -> Batch:
    sides = scene.ink.shape
    height, width = (min(side, whole // 8 * 8) for side, whole in zip(_PART, sides, strict=True))
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), chance.gauss(0, _TILT), 1)
    matrix[:, 2] = matrix[:, 2] + chance.arrays.uniform(0, (sides[1] - width, sides[0] - height))
    pixels, ink, digits, boxes = (
        cv2.warpAffine(
            own, matrix, (width, height), None, cv2.WARP_INVERSE_MAP + 1, cv2.BORDER_REFLECT
        )
        for own in (scene.pixels, scene.ink, scene.ruling, scene.boxes)
    )
    light = chance.happens(_LIGHT_ON_DARK)
    near_digits = cv2.dilate((digits > 40).view(np.uint8), np.ones((3, 3), np.uint8)) * np.uint8(
        255
    )
    part = Scene(255 - pixels if light else pixels, ink, near_digits, boxes, True)
    part = turned(part, chance.choice((0, 0, 0, 0, 2, 2, 2, 2, 1, 3)))
    ink, maps = targets(part, *part.ink.shape)
    return Batch(planes(part.pixels)[None], ink[None], maps[None], np.array([light]), True)


def _loss(network: Trainable, batch: Batch, knows_digits: bool) -> torch.Tensor:
    maps, polarity = forward(network, torch.from_numpy(batch.planes).float().permute(0, 3, 1, 2))
    truth, light = truth_of(batch), torch.from_numpy(batch.light).float()
    each = _entropy(maps, truth, reduction="none")
    weights = _WEIGHTS[None, :, None, None].expand_as(each).clone()
    weights[:, RULING] *= (
        knows_digits * truth[:, WRITING]
    )  # Digit or word is asked only of writing.
    weights[:, -1] *= batch.has_rows
    loss = ((weights * each).mean((2, 3)).sum(1) * (1 - light)).mean()
    return loss + _POLARITY * _entropy(polarity.flatten(), light)
