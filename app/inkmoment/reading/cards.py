"""What the routes and the command line tell of the models."""

from dataclasses import dataclass, field
from typing import Any, Literal

from inkmoment.model.bundled import bundled_card, is_bundled
from inkmoment.model.file import AnyModel
from inkmoment.model.manifest import Manifest
from inkmoment.model.store import Store
from inkmoment.reading.catalog import Catalog
from inkmoment.reading.versions import Version


@dataclass
class ModelSummary:
    """`accuracy` is on images held out from training. `base` is what it was adapted from. A model
    of the `kind` "text" reads joined writing, and its `labels` are its letters."""

    name: str
    version: str
    labels: list[str]
    description: str
    classifier: str
    bundled: bool
    accuracy: float | None
    base: str | None
    kind: Literal["characters", "text"]


@dataclass
class ModelCard(ModelSummary):
    """`card` is a bundled model's own page, in Markdown. `results` are from training. The
    `deletable` versions are those that are neither bundled nor active."""

    versions: list[str]
    active: str | None
    recipe: dict[str, Any]
    results: dict[str, Any]
    card: str | None
    deletable: list[str] = field(default_factory=list)


@dataclass
class ModelList:
    """`inactive` names the models that have versions, but none in service."""

    models: list[ModelSummary]
    inactive: list[str]
    default: str


def _summary_of(served: Version[AnyModel], store: Store) -> ModelSummary:
    manifest = served.model.manifest
    accuracy = manifest.results.get("accuracy")
    return ModelSummary(
        served.name,
        served.version,
        served.labels,
        manifest.recipe.description,
        manifest.recipe.classifier.kind if isinstance(manifest, Manifest) else "ctc",
        is_bundled(store.path(served.name, served.version)),
        accuracy if isinstance(accuracy, float) else None,
        manifest.base,
        "characters" if isinstance(manifest, Manifest) else "text",
    )


def list_of(catalog: Catalog, default: str) -> ModelList:
    served, store = catalog.load_all(), catalog.store
    inactive = sorted(set(store.names()) - {each.name for each in served})
    return ModelList([_summary_of(each, store) for each in served], inactive, default)


def card_of(wanted: str, catalog: Catalog) -> ModelCard:
    """Of the version named, else the active one, else the newest."""
    store = catalog.store
    if "@" not in wanted and store.active(wanted) is None:
        wanted += f"@{list(store.versions(wanted))[-1]}"
    served = catalog.get(wanted)
    summary, manifest = _summary_of(served, store), served.model.manifest
    versions, active = store.versions(served.name), store.active(served.name)
    return ModelCard(
        **vars(summary),
        versions=list(versions),
        active=active,
        recipe=manifest.recipe.model_dump(mode="json"),
        results=manifest.results,
        card=bundled_card(served.name) if summary.bundled else None,
        deletable=[own for own, path in versions.items() if own != active and not is_bundled(path)],
    )
