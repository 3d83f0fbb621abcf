"""The readings that the routes send and the command line prints."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import orjson

from inkmoment.errors import InkmomentError
from inkmoment.reading.extraction import FeatureResult
from inkmoment.reading.reconstruction import ReconstructionResult
from inkmoment.reading.results import Outcome, Rejection, Result


@dataclass
class Kept:
    """How many pages went into the review queue, and how many it had no room for."""

    kept: int = 0
    dropped: int = 0
    warning: str | None = None


@dataclass
class Recognition:
    """`rejection` is null unless `max_error` or `min_confidence` was given, and `review` unless
    `review` or `audit` was."""

    model: str
    version: str
    results: Sequence[Result]
    rejection: Rejection | None
    review: Kept | None = None


@dataclass
class Features:
    names: list[str]
    results: list[FeatureResult]


@dataclass
class Reconstructions:
    results: list[ReconstructionResult]


def to_json(document: Any) -> bytes:
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY)


def raise_if_all_failed(results: Sequence[Outcome]) -> None:
    """Where every file is bad, the reply is the first one's error."""
    if results and all(result.error for result in results) and (cause := results[0].error):
        error = InkmomentError(cause.detail)
        error.code = cause.code
        raise error
