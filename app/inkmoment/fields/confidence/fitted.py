"""The stored confidence network, and how it applies to each model."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal, Self, TypeAlias

import numpy as np
from pydantic import BaseModel

from inkmoment.arrays import Floats
from inkmoment.classifiers.calibration import Threshold
from inkmoment.classifiers.forecast import ErrorForecast
from inkmoment.fields import weigher
from inkmoment.fields.confidence import voting
from inkmoment.fields.pattern import reads_digits
from inkmoment.ink import separator
from inkmoment.line_reader import reader
from inkmoment.model.manifest import FieldCalibration
from inkmoment.model.model import Model
from inkmoment.networks.convolution import Convolutions
from inkmoment.networks.weights import Weights, digest_of
from inkmoment.reading.options import DecisionOptions
from inkmoment.reading.results import Rejection
from inkmoment.scripts import SCRIPTS, Script, script_of

FILE = Path(__file__).with_name("confidence.safetensors")

Readers: TypeAlias = Literal["both", "lattice", "letters"]

# The promise is about an average. Over all held-out fields it must hold, and the hardest source of
# them may be predicted to have this many times the errors.
_HARDEST = 4 / 3

_OUTDATED = (
    "This model's fields were calibrated for the confidence of another release, so a standard"
    " threshold is used. Calibrate it again."
)
_UNCALIBRATED = (
    "This model has not been calibrated on whole fields, so a standard threshold is used."
)


def part_digests() -> dict[str, str]:
    """Return the checksum of each network whose outputs the confidence is fitted to."""
    return {file.name: digest_of(file) for file in (separator.FILE, weigher.FILE, reader.FILE)}


class About(BaseModel):
    """What is stored beside the network.

    `parts` has the checksum of each file that it was fitted with, and `models` those of the bundled
    models that it serves. `forecasts` are by the readers that took part, and then by the source of
    the fields.
    """

    parts: dict[str, str] = {}
    models: dict[str, str] = {}
    forecasts: dict[Readers, dict[str, ErrorForecast]] = {}


@dataclass(frozen=True)
class Panel:
    """How one model's fields are voted on.

    The line reader takes part if it has a `script` to read. `offsets` are added to the network's
    outputs. `calibration` is the model's own, if that holds for this network.
    """

    readers: Readers
    script: Script | None
    offsets: Floats
    calibration: FieldCalibration | None = None
    warning: str | None = None

    @property
    def is_plain(self) -> bool:
        """Whether it is of letters that nothing was fitted for, so that their own chances count."""
        return self.readers == "letters" and self.warning is not None

    @classmethod
    def of(
        cls, model: Model, script: Script | None, calibration: FieldCalibration | None = None
    ) -> Self:
        readers: Readers = "both" if script else "lattice" if reads_digits(model) else "letters"
        named = calibration.offsets if calibration else {}
        return cls(
            readers,
            script,
            np.array([named.get(name, 0.0) for name in voting.OUTPUTS]),
            calibration,
        )


class Confidence:
    def __init__(self, weights: Weights) -> None:
        self.digest = weights.digest
        self.about = About.model_validate(weights.about)
        self._network = Convolutions(voting.LAYERS, weights.arrays)
        self.bundled_threshold = lru_cache(64)(self._work_out_bundled_threshold)

    @classmethod
    @cache
    def bundled(cls) -> "Confidence":
        return cls(Weights.load(FILE))

    def terms(self, features: Floats) -> Floats:
        """Return the (trials, `voting.OUTPUTS`) for these (trials, features)."""
        return np.asarray(voting.forward(self._network, features[None])[0], np.float64)

    def panel_for(self, model: Model) -> Panel:
        """Only a model whose weights this network was fitted for, or which was itself calibrated
        with the line reader, reads with it. Any other may have learnt what that does not know."""
        manifest, calibration = model.manifest, model.manifest.whole_fields
        is_served = model.digest in self.about.models.values()
        panel = Panel.of(model, script_of(model.labels) if is_served else None)
        if is_served and not manifest.base:
            return panel
        if calibration and calibration.made_for == self.digest:
            return Panel.of(model, SCRIPTS.get(calibration.script or ""), calibration)
        was_calibrated = calibration or manifest.field.curve.steps
        return replace(panel, warning=_OUTDATED if was_calibrated else _UNCALIBRATED)

    def rejection(self, panel: Panel, options: DecisionOptions) -> Rejection | None:
        """Return the threshold that keeps the promise of `max_error`, and who vouches for it."""
        least = options.min_confidence
        if (max_error := options.max_error) is None:
            return None if least is None else Rejection(least)
        threshold, samples = self.bundled_threshold(panel.readers, max_error)
        data = f"{samples:,} real and composed fields that the bundled readers had not seen"
        if calibration := panel.calibration:
            kind = "composed of its held-out digits" if calibration.is_composed else "of its own"
            data = f"the model's {calibration.forecast.samples:,} fields {kind}"
            threshold = _threshold_of(calibration, max_error, threshold.confidence)
        if panel.is_plain:
            threshold = Threshold(1 - max_error, False)
        warning = panel.warning
        if not (warning or threshold.vouched):
            warning = (
                f"{data[0].upper()}{data[1:]} cannot vouch for an error rate of {max_error:g}, so a"
                " conservative threshold is used."
            )
        level = max(round(threshold.confidence, 6), least or 0)
        return Rejection(level, not warning, warning, vouched_by=None if warning else data)

    def _work_out_bundled_threshold(
        self, readers: Readers, max_error: float
    ) -> tuple[Threshold, int]:
        forecasts = list(self.about.forecasts[readers].values())
        pooled = ErrorForecast.pooled(forecasts)
        overall = pooled.threshold(max_error)
        each = (forecast.threshold(_HARDEST * max_error).confidence for forecast in forecasts)
        return replace(overall, confidence=max(overall.confidence, *each)), pooled.samples


def _threshold_of(calibration: FieldCalibration, max_error: float, bundled: float) -> Threshold:
    """A model's own fields lower the `bundled` threshold if they are real and enough. They raise it
    only if they are harder than any source that it allows for."""
    wanted, least = (calibration.forecast.threshold(times * max_error) for times in (1, _HARDEST))
    level = max(bundled, least.confidence)
    if wanted.vouched and not calibration.is_composed:
        level = min(level, wanted.confidence)
    return Threshold(level, wanted.vouched)
