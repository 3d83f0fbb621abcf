"""Make a read or a reject of a field's hypotheses. Envelopes and forms end here too."""

from dataclasses import replace

import numpy as np

from inkmoment.fields.hypotheses import Ranking
from inkmoment.fields.results import FieldResult
from inkmoment.fields.rules import Listing
from inkmoment.reading import decision
from inkmoment.reading.results import Alternative, Rejection

ANGLES = 0.0, 90.0, 180.0, -90.0  # by the number of quarter turns


def decide(
    result: FieldResult, ranking: Ranking, rejection: Rejection | None, directory: Listing | None
) -> None:
    """Fill in a result that is still blank."""
    hypotheses = ranking.hypotheses
    confidences = decision.reported(np.array([one.confidence for one in hypotheses])).tolist()
    result.alternatives = list(map(Alternative, (one.text for one in hypotheses), confidences))
    result.confidence = confidences[0] if confidences else 0.0
    result.box, result.model = ranking.box, ranking.model
    result.angle = None if ranking.quarters is None else ANGLES[ranking.quarters]
    result.characters = [replace(character) for character in ranking.characters]
    result.empty_places = list(ranking.empty_places)
    result.reason = ranking.refusal or decision.too_doubtful(result.confidence, rejection)
    if (best := ranking.best) is None or result.reason:
        result.status, result.reason = "rejected", result.reason or decision.NOT_A_CHARACTER
        result.guess = (best.value or best.written or best.text) if best else None
        return
    result.status, result.text, result.groups = "read", best.text, list(best.groups)
    result.ascii, result.written, result.value = best.ascii, best.written, best.value
    if directory is not None:
        result.entries = directory.entries(best.ascii or "")
        result.entry = result.entries[0]
