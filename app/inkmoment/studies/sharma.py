"""Sharma, Saini and Joshi, 2012: reconstruction, and the k-NN comparison that they leave undone."""

from typing import Any

from inkmoment.datasets.dataset import Sample
from inkmoment.extras import new_figure
from inkmoment.model.encoder import Encoder
from inkmoment.moments.basis import diameter_for, moment_basis
from inkmoment.moments.radial import Family
from inkmoment.studies.study import Study, features_of, labels_of, percent_right

_ORDERS: dict[Family, tuple[int, ...]] = {
    "zernike": (25, 30, 35, 40, 48),
    "pseudo-zernike": (10, 15, 20, 24),
}
_CASES = [(family, order) for family, orders in _ORDERS.items() for order in orders]
_SETS = ("omniglot-gurmukhi", "gurmukhi-digits")


def run(study: Study) -> None:
    splits = {
        name: (
            study.load(f"{name}-train", study.sized(3, None)),
            study.load(f"{name}-test", study.sized(1, None)),
        )
        for name in _SETS
    }
    _reconstruction(study, [sample for train, _ in splits.values() for sample in train])

    rows: list[tuple[Any, ...]] = []
    for family, order in study.sized(_CASES[4:6], _CASES):
        for output in ("magnitude", "complex"):
            recipe = study.recipe.changed(
                features=[{"kind": family, "order": order, "output": output}]
            )
            right = [
                100
                * recipe.make_classifier()
                .fit(features_of(recipe, train), labels_of(train))
                .score(features_of(recipe, test), labels_of(test))
                for train, test in splits.values()
            ]
            rows.append((family, order, output, *right))
    rows.append(
        (
            "default recipe",
            "",
            "",
            *(percent_right(study.default_model(train), test) for train, test in splits.values()),
        )
    )
    study.table(
        "recognition",
        "k-NN, on each set's own split: percent right",
        ("moments", "order", "output", *_SETS),
        rows,
    )


def _reconstruction(study: Study, samples: list[Sample]) -> None:
    glyphs = Encoder(study.recipe).glyphs([sample.ink for sample in samples])
    size, shown = glyphs.shape[1], study.rng.choice(len(glyphs), 4, replace=False)
    pictures, rows = {"glyph": glyphs[shown]}, []
    for family, order in _CASES:
        basis = moment_basis(family, size, diameter_for("image-in-disc", size), order)
        rebuilt = basis.reconstruct(basis.moments(glyphs))
        errors, accuracies = basis.errors(glyphs, rebuilt)
        rows.append((family, order, len(basis.indices), errors.mean(), 100 * accuracies.mean()))
        pictures[f"{family}\n{order}"] = rebuilt[shown]
    study.table(
        "reconstruction",
        "Reconstruction at 48 x 48",
        ("moments", "order", "count", "mse", "accuracy %"),
        rows,
    )
    figure = new_figure(11, 5)
    for column, (title, images) in zip(
        figure.subplots(len(shown), len(pictures)).T, pictures.items(), strict=True
    ):
        column[0].set_title(title, fontsize=9)
        for axes, image in zip(column, images, strict=True):
            axes.imshow(image, cmap="gray_r", vmin=0, vmax=1)
            axes.set(xticks=[], yticks=[])
    study.figure("reconstruction", figure)
