"""Judge whether a newly made version may be served without anyone's say-so."""

import math
from statistics import fmean
from typing import Any

from scipy.special import bdtrc

from inkmoment.model.file import AnyModel
from inkmoment.model.text.model import TextModel
from inkmoment.reading.versions import Version
from inkmoment.text import ascii_digits

# A fall counts if it is this large beyond two standard errors.
_ACCURACY_MARGIN = 0.03
_READ_RATE_MARGIN = 0.05
# Skill runs from 0 for guessing to 1 for no errors. Between these two, a small set may owe its
# score to luck, so it must also be significant.
_LEAST_SKILL, _CLEAR_SKILL = 0.25, 0.6
_SIGNIFICANCE = 0.001
_MOST_CHARACTER_ERROR = 0.7


def reason_to_withhold(
    model: AnyModel, report: dict[str, Any], rival: Version[AnyModel] | None
) -> str | None:
    """Say why the model should not be served in place of `rival`; None if it may be.

    The report's `active` has the rival's figures on the same images.
    """
    reason = _unlike(model, rival) if rival else None
    reason = reason or _near_chance(model, report)
    if reason or not (rival and report.get("active")):
        return reason
    return _less_accurate(report, rival) or _reading_less(report, rival)


def _unlike(model: AnyModel, rival: Version[AnyModel]) -> str | None:
    if type(model) is not type(rival.model):
        return f"It is another kind of model than {_named(rival)}."
    labels = {ascii_digits(label) or label for label in model.labels}
    if lost := [label for label in rival.labels if (ascii_digits(label) or label) not in labels]:
        return f"It lacks {len(lost)} of the labels of {_named(rival)}: {' '.join(lost[:20])}."
    return None


def _near_chance(model: AnyModel, report: dict[str, Any]) -> str | None:
    advice = "which is near chance. Check that the labels belong to their images."
    if isinstance(model, TextModel) or not report["per_label"]:
        if (error := report.get("character_error", 0)) <= _MOST_CHARACTER_ERROR:
            return None
        return f"Its character error on the held-out images is {error:.0%}, {advice}"
    # The mean recall, since always guessing the commonest label can give a high accuracy.
    recall = fmean(figures["recall"] for figures in report["per_label"].values())
    chance, count = 1 / max(2, len(model.labels)), report["samples"]
    skill = (recall - chance) / (1 - chance)
    is_significant = bdtrc(round(recall * count) - 1, count, chance) < _SIGNIFICANCE
    if skill >= (_LEAST_SKILL if is_significant else _CLEAR_SKILL):
        return None
    return f"It gets {report['accuracy']:.1%} of the held-out images right, {advice}"


def _less_accurate(report: dict[str, Any], rival: Version[AnyModel]) -> str | None:
    new, old = report["accuracy"], report["active"]["accuracy"]
    # The rival may have learnt these very images, so its own held-out figure is its limit.
    fair = min(old, rival.model.manifest.results.get("accuracy", 1))
    if fair - new > _ACCURACY_MARGIN + 2 * _standard_error(new, fair, report["samples"]):
        return f"It reads {new:.1%} of the held-out images; {_named(rival)}, reads {old:.1%}."
    return None


def _reading_less(report: dict[str, Any], rival: Version[AnyModel]) -> str | None:
    """Compare the shares that are read at the loosest promise, which is one error in a hundred."""
    count, measured = report["samples"], report["active"]
    new, old = report["read_rates"][0], measured["read_rates"][0]
    at_home: dict[str, Any] = next(iter(rival.model.manifest.results.get("read_rates", ())), {})
    gain = report["accuracy"] - measured["accuracy"]
    chance_gain = _standard_error(report["accuracy"], measured["accuracy"], count)
    if gain > max(_ACCURACY_MARGIN, chance_gain) or (old["broken"] and new["vouched"]):
        return None  # It is worth some rejects to misread less.
    rates = (
        f"At max_error={new['max_error']:g} it reads {new['read_rate']:.1%} of these {count:,}"
        f" images; {_named(rival)}, reads {old['read_rate']:.1%}."
    )
    has_same_weights = "calibrated_for" in report
    fair = min(old["read_rate"], 1 if has_same_weights else at_home.get("read_rate", 1))
    margin = _READ_RATE_MARGIN + 2 * _standard_error(new["read_rate"], fair, count)
    if fair - new["read_rate"] > margin:
        return rates
    # A small set, or one of rejects alone, need not show the fall that a cautious threshold brings.
    if at_home.get("vouched") and not new["vouched"]:
        return f"{rates} They are too few to vouch for that rate, so it would reject more."
    return None


def _standard_error(one: float, other: float, count: int) -> float:
    """Give that of the difference between two shares of `count` images each."""
    return math.sqrt((one * (1 - one) + other * (1 - other)) / count)


def _named(rival: Version[AnyModel]) -> str:
    return f"{rival.name}@{rival.version}, which is in service"
