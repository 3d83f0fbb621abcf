"""An evaluation's figures, for a terminal."""

import textwrap
from typing import Any

from inkmoment.cli.output import print_table, printable
from inkmoment.evaluation.measures import BROKEN_ADVICE, verdict
from inkmoment.evaluation.report import percent


def print_summary(summary: dict[str, Any], advise: bool = True) -> None:
    noun = "fields" if summary.get("per_field") else "images"
    print(f"Accuracy {summary['accuracy']:.2%} on {summary['samples']:,} {noun}")
    if "word_error" in summary:
        words, characters = summary["word_error"], summary["character_error"]
        print(f"Word error {words:.2%}, character error {characters:.2%}")
    labels = [
        (label, own["samples"], percent(own["recall"]), percent(own["precision"]))
        for label, own in summary["per_label"].items()
    ]
    fields = [
        (name, own["samples"], percent(own["accuracy"]))
        for name, own in summary.get("per_field", {}).items()
    ]
    rates = [
        (own["max_error"], percent(own["read_rate"]), percent(own["error_rate"]), verdict(own))
        for own in summary["read_rates"]
    ]
    for titles, rows in (
        (("label", "images", "recall", "precision"), labels),
        (("field", "images", "right"), fields),
        (("label", "read as", "times"), [tuple(own.values()) for own in summary["confusions"]]),
        (("max_error", "read", "wrong among reads", "vouched for"), rates),
    ):
        if rows:
            print()
            print_table([titles, *rows])
    if advise and any(own["broken"] for own in summary["read_rates"]):
        print(f"\n{textwrap.fill(BROKEN_ADVICE, 96)}")
    elif not summary["read_rates"][0]["vouched"] and not advise:
        print("\nToo few images vouch for 0.01, so it rejects more. That takes 160 at the least.")
    _print_omissions(summary)


def _print_omissions(summary: dict[str, Any]) -> None:
    if summary["skipped_count"]:
        print(f"\nCould not use {summary['skipped_count']:,} images:")
        for skipped in summary["skipped"][:20]:
            print(printable(f"  {skipped['file']}: {skipped['reason']}"))
    if unknown := summary.get("unknown_labels"):
        count, some = sum(unknown.values()), printable(" ".join(list(unknown)[:40]))
        print(f"Left out {count:,} images of labels that the model lacks: {some}")
