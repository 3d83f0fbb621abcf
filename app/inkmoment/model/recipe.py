"""A recipe: validated data that names preprocessing, features and classifier."""

import difflib
import inspect
import json
import tomllib
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from inkmoment.classifiers.base import Classifier
from inkmoment.classifiers.kinds import CLASSIFIERS
from inkmoment.classifiers.mlp import Hidden
from inkmoment.errors import OptionError, RecipeError
from inkmoment.features.base import Extractor
from inkmoment.features.kinds import EXTRACTORS
from inkmoment.ink.glyph import Normalisation, Step
from inkmoment.plain import estimator_of

if TYPE_CHECKING:
    from inkmoment.classifiers.estimators import Estimator

Form: TypeAlias = Literal["isolated", "initial", "medial", "final"]
Share = Annotated[float, Field(ge=0, le=1)]

_MOST_FEATURES = 8192
_MOST_BASIS_VALUES = 2**25  # features times pixels: keeps a model's bases within their cache
_STRICT = ConfigDict(extra="forbid", allow_inf_nan=False)
# A field that release 1.1 lacks is left out when unset, so that its replicas still open the model.
_LATER = Field(exclude_if=lambda value: not value)
_RENAMED = {"disc": "fit"}  # `fit` is the recipe's word, but an estimator's method


class _Section(BaseModel):
    model_config = _STRICT


class Component(BaseModel):
    """An extractor or classifier: its `kind`, and its parameters beside that."""

    model_config = ConfigDict(extra="allow")

    kind: str


class Preprocess(_Section):
    steps: Annotated[list[Step], Field(max_length=6)] = []
    normalise: Normalisation = "spread"
    size: Annotated[int, Field(ge=8, le=128)] = 32


class Training(_Section):
    distortion: Annotated[float, Field(ge=0, le=3)] = 0
    on_paper: Annotated[float, Field(ge=0, le=10), _LATER] = 0
    echoes: Annotated[int, Field(ge=0, le=8), _LATER] = 0
    stretch: Annotated[float, Field(ge=0, le=1), _LATER] = 0
    faithful_redrawing: Annotated[bool, _LATER] = False
    redrawn: Share = 0
    rescanned: Share = 0
    rescan_size: Annotated[int, Field(ge=8, le=128)] = 20
    dusty: Share = 0
    settling: Share = 0
    non_characters: Share = 0
    turned: Share = 0
    copies: Annotated[int, Field(ge=0, le=50)] = 0
    holdout: Annotated[float, Field(ge=0.01, le=0.5)] = 0.15
    folds: Annotated[int, Field(ge=0, le=10), _LATER] = 0
    refit: bool = False


class Triage(_Section):
    """A small first network, on the directional moments of the glyph at half its size."""

    order: Annotated[int, Field(ge=1, le=13)] = 8
    hidden: Hidden = [256]
    epochs: Annotated[int, Field(ge=1, le=2000)] = 8


class Source(_Section):
    """A data set that a recipe names, and how its labels map to the model's."""

    name: Annotated[str, Field(pattern=r"^\w[\w.-]*$")]
    credit: str = ""
    terms: str = ""
    labels: list[str] | None = None
    relabel: dict[str, str] = {}
    forms: dict[str, Form] = {}
    only_forms: list[str] | None = None
    dotted: dict[str, str] = {}
    fonts: list[Annotated[str, Field(pattern=r"^\w[\w.-]*$")]] = []
    weight: Annotated[float, Field(gt=0, le=100)] = 1
    calibrate: bool = True
    fields: Annotated[bool, _LATER] = False
    cut_from: Annotated[str, _LATER] = ""
    foreign: Annotated[bool, _LATER] = False


class Recipe(_Section):
    description: str = ""
    # Labels 0 to 9 do not say what the digits look like: people key Persian forms with them too.
    latin: Annotated[bool, _LATER] = False
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    second_look: Share = 0
    select: Annotated[list[str], Field(min_length=1)] | None = None
    preprocess: Preprocess = Preprocess()
    features: Annotated[list[Component], Field(min_length=1, max_length=8)]
    classifier: Component
    triage: Annotated[Triage | None, _LATER] = None
    training: Training = Training()
    sources: list[Source] = []

    @classmethod
    def parse(cls, text: str) -> Self:
        """From TOML or JSON."""
        return cls.from_data(recipe_document(text))

    @classmethod
    def from_data(cls, document: Mapping[str, Any]) -> Self:
        """Check every field, and write out every default so that no later release changes one."""
        try:
            recipe = cls.model_validate(document)
        except ValidationError as error:
            raise refusal("", error, cls) from None
        recipe.features = [
            _completed(f"features.{i}", c, EXTRACTORS) for i, c in enumerate(recipe.features)
        ]
        recipe.classifier = _completed("classifier", recipe.classifier, CLASSIFIERS)
        recipe._check_features()
        if recipe.triage and recipe.classifier.kind != "mlp":
            raise RecipeError("Recipe field triage: only the mlp classifier can have one.")
        return recipe

    def changed(self, **sections: Any) -> Self:
        """A copy with these top-level fields replaced; a dict is merged into its section."""
        document = self.model_dump()
        for name, value in sections.items():
            merge = isinstance(value, dict) and "kind" not in value
            document[name] = document.get(name, {}) | value if merge else value
        return self.from_data(document)

    def make_extractors(self) -> list[Extractor]:
        return [EXTRACTORS[component.kind](**_arguments(component)) for component in self.features]

    def plain_classifier(self) -> Classifier:
        """It can be restored and give scores, but not be fitted."""
        return CLASSIFIERS[self.classifier.kind](**_arguments(self.classifier))

    def make_classifier(self) -> "Estimator":
        classifier: Estimator = estimator_of(CLASSIFIERS[self.classifier.kind])(
            **_arguments(self.classifier)
        )
        if "random_state" in classifier.get_params():
            classifier.set_params(random_state=self.seed)
        return classifier

    def _check_features(self) -> None:
        names: list[str] = []
        for place, extractor in enumerate(self.make_extractors()):
            try:
                names += extractor.names()
            except OptionError as error:
                raise RecipeError(f"Recipe field features.{place}.min_order: {error}") from None
        most = min(_MOST_FEATURES, _MOST_BASIS_VALUES // self.preprocess.size**2)
        if len(names) > most:
            raise RecipeError(
                f"Recipe field features: these make {len(names):,} features, and the most at this"
                f" preprocess.size is {most:,}. Lower an order."
            )
        for unknown in sorted(set(self.select or ()) - set(names)):
            raise RecipeError(f"Recipe field select: the features have none named {unknown!r}.")


def recipe_document(text: str) -> Mapping[str, Any]:
    text = text.lstrip("\ufeff \t\r\n").replace("\r\n", "\n").replace("\r", "\n")
    language = "JSON" if text.startswith("{") else "TOML"
    try:
        document: dict[str, Any] = json.loads(text) if language == "JSON" else tomllib.loads(text)
        json.dumps(document, ensure_ascii=False, default=str).encode()  # lone surrogates
    except (ValueError, RecursionError) as error:
        raise RecipeError(f"The recipe is not valid {language}: {error}.") from None
    return document


def _arguments(component: Component) -> dict[str, Any]:
    original = {word: name for name, word in _RENAMED.items()}
    return {original.get(key, key): value for key, value in (component.model_extra or {}).items()}


@cache
def _parameters(estimator: Any) -> type[BaseModel]:
    hints = get_type_hints(estimator.__init__, include_extras=True)
    fields: dict[str, Any] = {
        _RENAMED.get(name, name): (hints[name], parameter.default)
        for name, parameter in inspect.signature(estimator).parameters.items()
        if name != "random_state"  # The recipe's `seed` sets it.
    }
    return create_model(estimator.__name__, __config__=_STRICT, **fields)


def _completed(place: str, component: Component, kinds: Mapping[str, type]) -> Component:
    if component.kind not in kinds:
        raise RecipeError(
            f"Recipe field {place}.kind: {component.kind!r} is not one of {', '.join(kinds)}."
        )
    schema = _parameters(kinds[component.kind])
    try:
        parameters = schema.model_validate(component.model_extra or {})
    except ValidationError as error:
        raise refusal(f"{place}.", error, schema) from None
    return Component(kind=component.kind, **parameters.model_dump(mode="json"))


def refusal(prefix: str, error: ValidationError, schema: type[BaseModel]) -> RecipeError:
    # A misspelt name explains a missing one, so it comes first.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    field, message = prefix + ".".join(map(str, fault["loc"])), fault["msg"]
    if fault["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(fault["loc"][-1]), schema.model_fields, 1)
        message = "there is no such field" + (f"; the nearest is {close[0]}" if close else "")
    return RecipeError(f"Recipe field {field or '(the whole)'}: {message}.")
