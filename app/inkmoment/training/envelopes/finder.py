"""Fit the finder's two networks."""

import warnings
from collections.abc import Sequence

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from inkmoment.arrays import Floats
from inkmoment.fields.options import CodeOptions
from inkmoment.pages.envelopes import finder
from inkmoment.pages.envelopes.candidates import corners_in_picture, read_runs, shortlist
from inkmoment.pages.envelopes.proposing import Run, propose
from inkmoment.pages.envelopes.survey import survey
from inkmoment.synthesis.envelopes import Envelope
from inkmoment.text import ascii_digits
from inkmoment.training.envelopes.material import Case, Post

_NETWORKS, _HIDDEN = 4, 24  # Several are averaged, since any one is too sure of the unfamiliar.
_MISSED_END = 0.8  # heights of the digits


def runs_of(case: Case) -> list[Run]:
    if (found := survey(case.envelope.pixels)) is None:
        return []
    models = [own.model for own in case.reader.recognizers]
    return propose([found, found.upside_down()], models, (case.length,))


def is_a_code(run: Run, envelope: Envelope) -> bool:
    """Does it run from one end of a code to the other, the right way?"""
    corners = corners_in_picture(run)
    ends = (corners[[0, 1]] + corners[[3, 2]]) / 2
    for _, truth in filter(None, [envelope.code, *envelope.others]):
        misses = np.linalg.norm(ends - (truth[[0, 1]] + truth[[3, 2]]) / 2, axis=1)
        if misses.max() < _MISSED_END * np.linalg.norm(truth[3] - truth[0]):
            return True
    return False


def glance_rows(case: Case, runs: Sequence[Run]) -> list[tuple[Floats, bool]]:
    return [(run.measures, is_a_code(run, case.envelope)) for run in runs]


def verdict_rows(case: Case, runs: Sequence[Run]) -> list[tuple[Floats, bool]]:
    """A run that gives a code's digits is that code, wherever its ends are."""
    if not runs:
        return []
    envelope = case.envelope
    listed = shortlist(runs, finder.log_odds("glance", np.array([run.measures for run in runs])))
    request = case.reader.request(CodeOptions.parse({"length": case.length}))
    texts = {ascii_digits(code.text) for code in (envelope.code, *envelope.others) if code}
    return [
        (own.measures, own.code in texts or is_a_code(own.run, envelope))
        for own in read_runs(envelope.pixels, listed, case.reader, request)
    ]


def fitted(stage: finder.Stage, rows: Sequence[tuple[Floats, bool]]) -> dict[str, Floats]:
    measures, truths = map(np.array, zip(*rows, strict=True))
    mean, scale = measures.mean(axis=0), measures.std(axis=0) + 0.05
    warnings.simplefilter("ignore", ConvergenceWarning)  # It is stopped early on purpose.
    networks = [
        MLPClassifier(
            (_HIDDEN,),
            alpha=300 / len(rows),
            max_iter=60,
            learning_rate_init=0.004,
            random_state=seed,
        ).fit((measures - mean) / scale, truths)
        for seed in range(_NETWORKS)
    ]
    first = np.hstack([own.coefs_[0] for own in networks]) / scale[:, None]
    arrays = {
        "weights_0": first,
        "biases_0": np.hstack([own.intercepts_[0] for own in networks]) - mean @ first,
        "weights_1": np.vstack([own.coefs_[1] for own in networks]).ravel() / _NETWORKS,
        "biases_1": np.array(np.mean([own.intercepts_[1] for own in networks])),
    }
    return {f"{stage}.{name}": np.array(own, np.float32, order="C") for name, own in arrays.items()}


def fit_finder(post: Post, count: int) -> None:
    """On so many envelopes for each stage. It replaces the arrays that the finder has in memory."""
    stages: tuple[finder.Stage, ...] = "glance", "verdict"
    for stage, rows_of in zip(stages, (glance_rows, verdict_rows), strict=True):
        cases = (post.case() for _ in range(count))
        rows = [row for case in cases for row in rows_of(case, runs_of(case))]
        finder.stored_arrays().update(fitted(stage, rows))
