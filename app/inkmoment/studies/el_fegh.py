"""El-Fegh and others: the order by reconstruction, then four sigmoid networks on ten words."""

import numpy as np

from inkmoment.datasets.dataset import Sample
from inkmoment.datasets.entries import Entry
from inkmoment.model.encoder import Encoder
from inkmoment.studies.order_selection import heat_map, reconstruction_grid
from inkmoment.studies.study import Study, features_of, labels_of, percent_right, with_output

_CLAIMED_RECOGNITION = {(56, 28): 77.0, (112,): 78.0, (33, 33): 70.5, (84,): 87.0}
_CLAIMED_RECONSTRUCTION = {
    (18, 4): 89.6,
    (20, 6): 79.9,
    (22, 10): 82.3,
    (25, 7): 95.76,
    (25, 9): 91.8,
    (25, 12): 91.4,
    (28, 9): 91.8,
}


def run(study: Study) -> None:
    def one_for_each_writer(entries: list[Entry]) -> list[Entry]:
        writers = sorted({entry.writer for entry in entries})[: study.sized(4, None)]
        shuffled = (entries[i] for i in study.rng.permutation(len(entries)))
        return list(
            {
                (entry.writer, entry.label): entry for entry in shuffled if entry.writer in writers
            }.values()
        )

    samples = study.load("ahawp-words-train", choose=one_for_each_writer)
    _reconstruction(study, samples)
    _recognition(study, samples)


def _reconstruction(study: Study, samples: list[Sample]) -> None:
    glyphs = Encoder(study.recipe).glyphs(
        [sample.ink for sample in samples[: study.sized(5, 100, 550)]]
    )
    pairs = [(n, m) for n in range(18, 29) for m in range(3, 13)]
    settings = reconstruction_grid(glyphs, "zernike", "image-in-disc", pairs, study.progress)
    rows = [
        (
            s.order,
            s.max_repetition,
            s.moments,
            100 * s.accuracy,
            _CLAIMED_RECONSTRUCTION.get((s.order, s.max_repetition), ""),
        )
        for s in settings
    ]
    study.table(
        "reconstruction",
        "Reconstruction accuracy",
        ("n", "m", "moments", "accuracy %", "claimed %"),
        rows,
    )
    study.figure(
        "reconstruction",
        heat_map(
            settings, "Words rebuilt; the star is the paper's best", settings[pairs.index((25, 7))]
        ),
    )


def _recognition(study: Study, samples: list[Sample]) -> None:
    """Twenty writers to train and twenty to test, drawn several times."""
    writers, labels = np.array([sample.writer for sample in samples]), labels_of(samples)
    count, draws = study.sized(2, 20), study.sized(1, 5, 20)
    features = {
        output: features_of(with_output(study.recipe, output), samples)
        for output in ("magnitude", "complex")
    }
    cases = [(output, hidden) for output in features for hidden in _CLAIMED_RECOGNITION]
    results: list[list[float]] = []
    for draw in range(draws):
        drawn = study.rng.permutation(np.unique(writers))
        train, test = (
            np.flatnonzero(np.isin(writers, drawn[start : start + count])) for start in (0, count)
        )
        results.append([])
        for output, hidden in cases:
            network = study.recipe.make_classifier().set_params(
                hidden=hidden, epochs=study.sized(5, 1000)
            )
            network.fit(features[output][train], labels[train])
            results[-1].append(100 * network.score(features[output][test], labels[test]))
        default = study.default_model([samples[i] for i in train])
        results[-1].append(percent_right(default, [samples[i] for i in test]))
        study.progress("draws of writers", (draw + 1) / draws)
    names = [
        (
            output,
            "+".join(map(str, hidden)),
            _CLAIMED_RECOGNITION[hidden] if output == "magnitude" else "",
        )
        for output, hidden in cases
    ]
    rows = zip(
        [*names, ("default recipe", "", "")],
        np.mean(results, axis=0),
        np.std(results, axis=0),
        strict=True,
    )
    header = ("moments", "hidden units", "claimed %", "right %", "deviation over draws")
    study.table(
        "recognition",
        f"Recognition, over {draws} draws of writers",
        header,
        ((*name, *figures) for name, *figures in rows),
    )
