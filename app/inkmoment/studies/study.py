"""What every study needs: data, a budget, the default recipe to compare with, and a report."""

import csv
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.datasets.dataset import Sample, load_dataset
from inkmoment.datasets.entries import Entry
from inkmoment.datasets.sources import find_dataset
from inkmoment.evaluation.characters import evaluate
from inkmoment.extras import new_figure
from inkmoment.model.bundled import named_recipe
from inkmoment.model.encoder import Encoder
from inkmoment.model.model import Model
from inkmoment.model.recipe import Recipe
from inkmoment.parallel import Progress
from inkmoment.settings import Settings
from inkmoment.training.augmentation import encode
from inkmoment.training.defaults import default_recipe
from inkmoment.training.fitting import fit_model

Scale: TypeAlias = Literal["tiny", "default", "full"]
Value = TypeVar("Value")


class Study:
    def __init__(
        self,
        paper: str,
        folder: Path,
        scale: Scale,
        seed: int,
        settings: Settings,
        progress: Progress,
    ) -> None:
        new_figure()  # A missing extra shows before any work.
        self.paper, self.folder, self.scale, self.seed = paper, folder, scale, seed
        self.progress, self._settings = progress, settings
        self.recipe = named_recipe(paper).changed(seed=seed)
        self.rng = np.random.default_rng(seed)
        self.tables: dict[str, list[dict[str, Any]]] = {}
        self._sections = [f"# {paper}\n\n{self.recipe.description} Scale: {scale}. Seed: {seed}."]
        folder.mkdir(parents=True, exist_ok=True)

    def sized(self, tiny: Value, default: Value, full: Value | None = None) -> Value:
        if self.scale == "tiny":
            return tiny
        return full if self.scale == "full" and full is not None else default

    def load(
        self,
        name: str,
        each: int | None = None,
        choose: Callable[[list[Entry]], list[Entry]] = list,
    ) -> list[Sample]:
        """A data set, or `each` random images of every label, in the set's own order."""

        def some(entries: list[Entry]) -> list[Entry]:
            entries, places = choose(entries), defaultdict(list)
            for place, entry in enumerate(entries):
                places[entry.label].append(place)
            drawn = (i for own in places.values() for i in self.rng.permutation(own)[:each])
            return [entries[i] for i in sorted(drawn)]

        return load_dataset(
            find_dataset(name, self._settings), self._settings, self.progress, some
        ).samples

    def default_model(self, samples: Sequence[Sample]) -> Model:
        """What a user gets who names no recipe."""
        recipe = default_recipe(samples).changed(seed=self.seed)
        return fit_model(
            recipe.changed(classifier={"epochs": 2}) if self.scale == "tiny" else recipe,
            samples,
            self.progress,
        )

    def table(
        self, name: str, title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]
    ) -> None:
        cells = [
            [round(float(v), 3) if isinstance(v, float | np.floating) else v for v in row]
            for row in rows
        ]
        self.tables[name] = [dict(zip(header, row, strict=True)) for row in cells]
        with (self.folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *cells])
        lines = (
            "| " + " | ".join(map(str, row)) + " |"
            for row in [header, ["---"] * len(header), *cells]
        )
        self._sections.append(f"## {title}\n\n" + "\n".join(lines))

    def figure(self, name: str, figure: Any) -> None:
        figure.savefig(self.folder / f"{name}.png")
        self._sections.append(f"![{name}]({name}.png)")

    def plot(
        self, name: str, panels: Mapping[str, Mapping[str, Sequence[Any]]], **axes: Any
    ) -> None:
        """Line charts side by side: for each title, the points of each named line."""
        figure = new_figure(max(6.5, 4.2 * len(panels)))
        for panel, (title, lines) in zip(
            figure.subplots(1, len(panels), sharey=True, squeeze=False)[0],
            panels.items(),
            strict=True,
        ):
            for label, points in lines.items():
                panel.plot(*zip(*points, strict=True), marker="o", markersize=4, label=label)
            panel.set(title=title, **axes)
            panel.grid(alpha=0.3)
            # Below the panel, where it hides no line.
            panel.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2)
        self.figure(name, figure)

    @property
    def report(self) -> str:
        return "\n\n".join(self._sections) + "\n"

    def save(self) -> None:
        (self.folder / "report.md").write_text(self.report, "utf-8")
        (self.folder / "results.json").write_text(json.dumps(self.tables, indent=1), "utf-8")


def features_of(recipe: Recipe, samples: Sequence[Sample]) -> Floats:
    return encode(Encoder(recipe), [sample.ink for sample in samples])


def labels_of(samples: Sequence[Sample]) -> Any:
    return np.array([sample.label for sample in samples])


def percent_right(model: Model, samples: Sequence[Sample]) -> float:
    return 100 * float(evaluate(model, samples).correct.mean())


def with_output(recipe: Recipe, output: str) -> Recipe:
    return recipe.changed(
        features=[each.model_dump() | {"output": output} for each in recipe.features]
    )
