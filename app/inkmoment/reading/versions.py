"""One version of a model of either kind, and finding it by name."""

import os
from pathlib import Path
from typing import Any, Generic, TypeVar

from inkmoment.errors import OptionError, UnknownVersionError
from inkmoment.model.file import load_model
from inkmoment.model.model import Model
from inkmoment.model.store import SUFFIX, Store
from inkmoment.model.text.model import TextModel
from inkmoment.settings import Settings

DEFAULT_TEXT_MODEL = "persian-text"

ItsModel = TypeVar("ItsModel", bound=Model | TextModel, covariant=True)


class Version(Generic[ItsModel]):
    def __init__(self, model: ItsModel, name: str, version: str) -> None:
        self.model, self.name, self.version = model, name, version
        self.labels = model.labels


def load_version(model: str | os.PathLike[str], settings: Settings) -> Version[Model | TextModel]:
    """By `name`, by `name@version`, or from the path of a model file."""
    wanted = os.fspath(model)
    if wanted.endswith(SUFFIX) or isinstance(model, os.PathLike):
        return Version(load_model(Path(wanted)), Path(wanted).stem, "file")
    store = Store(settings.data_dir)
    name, pinned, version = wanted.partition("@")
    if not pinned and not (version := store.active(name) or ""):
        raise UnknownVersionError(f"{name} has no active version. Pin one, as in {name}@1.")
    return Version(store.load(name, version), name, version)


def as_text(version: Version[Any]) -> Version[TextModel]:
    if not isinstance(version.model, TextModel):
        raise OptionError(
            f"{version.name} reads single characters, or the words that it was trained on. For any"
            f" word, name a model of joined writing, such as {DEFAULT_TEXT_MODEL}."
        )
    return version


def not_of_characters(name: str) -> OptionError:
    return OptionError(
        f"{name} is a model of joined writing. Use it with /recognize/text, --text or TextReader."
    )
