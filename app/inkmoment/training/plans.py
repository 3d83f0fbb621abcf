"""From what an operator asks for to a trained model, of either kind."""

from pathlib import Path
from typing import Any, TypeAlias

from inkmoment.errors import DatasetError, InkmomentError, RecipeError
from inkmoment.model.file import AnyModel
from inkmoment.model.kinds import AnyRecipe
from inkmoment.model.store import Store
from inkmoment.model.text.model import TextModel
from inkmoment.model.text.recipe import TextRecipe
from inkmoment.parallel import Progress
from inkmoment.reading.recognizer import Recognizer, of_characters, served
from inkmoment.reading.versions import Version, as_text
from inkmoment.settings import Settings
from inkmoment.training.judging import reason_to_withhold
from inkmoment.training.recalibrating import CalibrationPlan, recalibrate
from inkmoment.training.text.train import TextPlan, train_text
from inkmoment.training.train import Plan, read_training_data, train

AnyPlan: TypeAlias = Plan | TextPlan | CalibrationPlan


def plan_for(
    recipe: AnyRecipe | None, base: Version[AnyModel] | None, calibrates: bool = False
) -> AnyPlan:
    if calibrates and base:
        return CalibrationPlan(base)
    if base and recipe:
        raise RecipeError(
            "Give a recipe or a base, not both: an adapted model keeps its base's recipe."
        )
    if isinstance(recipe, TextRecipe):
        return TextPlan(recipe)
    if base and isinstance(base.model, TextModel):
        return TextPlan(base=as_text(base))
    return Plan(
        recipe, of_characters(served(base.model, base.name, base.version)) if base else None
    )


def carry_out(
    plan: AnyPlan, path: Path | None, name: str | None, settings: Settings, progress: Progress
) -> tuple[AnyModel, dict[str, Any]]:
    """Make the model and its report, which compares it with the active version of `name`."""
    rival = active_version(Store(settings.data_dir), name) if name else None
    model, report = _made(plan, path, rival, settings, progress)
    return model, report | {"withheld": reason_to_withhold(model, report, rival)}


def activation(report: dict[str, Any], wish: bool | None) -> dict[str, bool]:
    """With no wish, a version is served unless its report has a reason to withhold it."""
    return {"activated": not report["withheld"] if wish is None else wish}


def _made(
    plan: AnyPlan,
    path: Path | None,
    rival: Version[AnyModel] | None,
    settings: Settings,
    progress: Progress,
) -> tuple[AnyModel, dict[str, Any]]:
    if isinstance(plan, CalibrationPlan):
        if path is None:
            raise DatasetError("Give a data set to calibrate on.")
        return recalibrate(path, plan.base, settings, progress, rival)
    if isinstance(plan, TextPlan):
        peer = as_text(rival) if rival and isinstance(rival.model, TextModel) else None
        return train_text(path, plan, settings, progress, peer)
    dataset = read_training_data(path, plan, settings, progress)
    return train(dataset, plan, progress, rival if isinstance(rival, Recognizer) else None)


def active_version(store: Store, name: str) -> Version[AnyModel] | None:
    try:
        version = store.active(name)
        return served(store.load(name, version), name, version) if version else None
    except InkmomentError:
        return None
