"""An evaluation as one HTML page that needs nothing else."""

import base64
import json
import math
from collections.abc import Sequence
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from inkmoment.evaluation.measures import BROKEN_ADVICE, Evaluation, verdict

_WORST = 60
_BIN_EDGES = (0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 1.0001)
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2430; max-width: 68rem; margin: 2rem auto }
table { border-collapse: collapse }
td, th { padding: .2rem .6rem; text-align: right; border-bottom: 1px solid #e3e6ea }
.matrix { overflow: auto; font-size: 12px }
.matrix td, .matrix th { padding: .15rem .3rem; text-align: center; border: 1px solid #eef0f3 }
.row { display: flex; flex-wrap: wrap; gap: .5rem }
svg { font-size: 12px; max-width: 100% }
figure { margin: 0; width: 7rem; padding: .4rem; border: 1px solid #e3e6ea; text-align: center }
img { width: 4.5rem; height: 4.5rem; object-fit: contain }
.lines figure { width: 15rem }
.lines img { width: 100% }
.broken { color: #a3261a; font-weight: 600 }
small { display: block; color: #5b6573; overflow-wrap: anywhere }
"""


def write_report(folder: Path, title: str, evaluation: Evaluation, summary: dict[str, Any]) -> None:
    (folder / "index.html").write_text(report_page(title, evaluation, summary), "utf-8", "replace")
    (folder / "report.json").write_text(json.dumps(summary, ensure_ascii=False, indent=1), "utf-8")


def report_page(title: str, evaluation: Evaluation, summary: dict[str, Any]) -> str:
    promises = [
        (
            f"{rate['max_error']:g}",
            percent(rate["read_rate"]),
            percent(rate["error_rate"]),
            verdict(rate),
        )
        for rate in summary["read_rates"]
    ]
    is_broken = any(rate["broken"] for rate in summary["read_rates"])
    details = _of_lines(summary) if evaluation.of_lines else _of_labels(evaluation, summary)
    return f"""<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>
<p><b>{summary["accuracy"]:.2%}</b> of {summary["samples"]:,} images were read correctly,
with no rejects.</p>
{_table(("max_error", "read", "wrong among reads", "vouched for"), promises)}
{f'<p class="broken">{escape(BROKEN_ADVICE)}</p>' * is_broken}
<div class="row"><section><h2>Errors against rejects</h2>{_error_reject(evaluation)}</section>
<section><h2>Reliability</h2>{_reliability(evaluation)}</section></div>
<h2>Worst errors</h2><p>The wrong answers given with most confidence.</p>
<div class="row{" lines" * evaluation.of_lines}">{_worst(evaluation)}</div>
{details}</html>"""


def _of_lines(summary: dict[str, Any]) -> str:
    rates = [(percent(summary["word_error"]), percent(summary["character_error"]))]
    fields = [
        (name, f"{own['samples']:,}", percent(own["accuracy"]))
        for name, own in summary["per_field"].items()
    ]
    by_field = f"<h2>By field</h2>{_table(('field', 'images', 'right'), fields)}" * bool(fields)
    return f"<h2>Edits</h2>{_table(('word error', 'character error'), rates)}{by_field}"


def _of_labels(evaluation: Evaluation, summary: dict[str, Any]) -> str:
    labels = [
        (label, f"{own['samples']:,}", percent(own["recall"]), percent(own["precision"]))
        for label, own in summary["per_label"].items()
    ]
    return f"""<h2>Confusion matrix</h2><p>Each row is a true label, and each column an answer.</p>
<div class="matrix">{_matrix(evaluation)}</div>
<h2>By label</h2>{_table(("label", "images", "recall", "precision"), labels)}"""


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.2%}"


def _text(text: str) -> str:
    return f"<bdi>{escape(text or '(blank)')}</bdi>"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    body = "".join("<tr>" + "".join(f"<td>{_text(cell)}" for cell in row) for row in rows)
    return "<table><tr>" + "".join(f"<th>{title}" for title in header) + body + "</table>"


def _matrix(evaluation: Evaluation) -> str:
    pairs = evaluation.confusions()
    labels = sorted({label for pair in pairs for label in pair})
    worst = max((count for (label, answer), count in pairs.items() if label != answer), default=1)

    def cell(label: str, answer: str) -> str:
        if not (count := pairs[label, answer]):
            return "<td>"
        colour = (
            "#dcefe2" if label == answer else f"rgba(214,69,52,{0.12 + 0.6 * count / worst:.2f})"
        )
        return f'<td style="background:{colour}">{count}'

    rows = (
        f"<tr><th>{_text(label)}" + "".join(cell(label, answer) for answer in labels)
        for label in labels
        if label
    )
    return (
        "<table><tr><th>"
        + "".join(f"<th>{_text(label)}" for label in labels)
        + "".join(rows)
        + "</table>"
    )


def _worst(evaluation: Evaluation) -> str:
    wrong = [i for i in np.flatnonzero(~evaluation.correct) if evaluation.samples[i].ink.size]
    figures = []
    for i in sorted(wrong, key=lambda i: -evaluation.confidences[i])[:_WORST]:
        sample = evaluation.samples[i]
        png = base64.b64encode(
            cv2.imencode(".png", 255 - np.pad(sample.ink, 2))[1].tobytes()
        ).decode()
        figures.append(
            f'<figure><img alt="" src="data:image/png;base64,{png}"><br>'
            f"{_text(sample.label)} read as "
            f"{_text(evaluation.answers[i])}"
            f"<small>{evaluation.confidences[i]:.1%} sure<br>{_text(sample.file)}</small></figure>"
        )
    return "".join(figures) or "<p>None.</p>"


def _error_reject(evaluation: Evaluation) -> str:
    wrong = ~evaluation.correct[np.argsort(-evaluation.confidences, kind="stable")]
    reads = np.arange(1, len(wrong) + 1)
    errors, rejects = wrong.cumsum() / reads, 1 - reads / len(wrong)
    widest = 0.1 if errors[-1] < 0.01 else 0.25 if errors[-1] < 0.04 else 0.5
    shown = np.flatnonzero(rejects <= widest)
    shown = shown[np.linspace(0, len(shown) - 1, 400).astype(int)]
    highest = max(float(errors[shown].max()), 1e-3)
    step = 10 ** math.floor(math.log10(highest)) / 2
    points = list(zip(rejects[shown], errors[shown], strict=True))
    return _chart(
        points, (widest, math.ceil(highest / step) * step), "rejected", "wrong among reads"
    )


def _reliability(evaluation: Evaluation) -> str:
    confidences, correct = evaluation.confidences, evaluation.correct
    bins = [
        own
        for low, high in pairwise(_BIN_EDGES)
        if (own := (confidences >= low) & (confidences < high)).any()
    ]
    points = [(confidences[own].mean(), correct[own].mean()) for own in bins]
    return _chart(
        points,
        (1, 1),
        "confidence (numbers count the images)",
        "right",
        [int(own.sum()) for own in bins],
    )


def _chart(
    points: list[tuple[float, float]],
    limits: tuple[float, float],
    across: str,
    up: str,
    counts: Sequence[int] = (),
) -> str:
    places = [(62 + 390 * x / limits[0], 270 - 250 * y / limits[1]) for x, y in points]
    marks = [
        f'<path d="M62 {270 - 50 * i}h390M{62 + 78 * i} 20v250" stroke="#e3e6ea"/>'
        f'<text x="56" y="{274 - 50 * i}" text-anchor="end">{20 * i * limits[1]:.3g}%</text>'
        f'<text x="{62 + 78 * i}" y="288" text-anchor="middle">{20 * i * limits[0]:.3g}%</text>'
        for i in range(6)
    ]
    if counts:
        marks.append('<path d="M62 270L452 20" stroke="#9aa3af" stroke-dasharray="4"/>')
    marks += [
        f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="#2456c4"/>'
        f'<text x="{x + 4:.1f}" y="{y + 16:.1f}">{count}</text>'
        for (x, y), count in zip(places, counts, strict=False)
    ]
    line = " ".join(f"{x:.1f},{y:.1f}" for x, y in places)
    return (
        f'<svg width="500" viewBox="0 0 500 315" role="img" aria-label="{up} against {across}">'
        f"{''.join(marks)}"
        f'<polyline points="{line}" fill="none" stroke="#2456c4" stroke-width="2"/>'
        f'<text x="257" y="308" text-anchor="middle">{across}</text>'
        f'<text transform="translate(12 145) rotate(-90)" text-anchor="middle">{up}</text></svg>'
    )
