"""What ships in the package: the models, their cards, and the recipes that have names."""

from pathlib import Path

from inkmoment.errors import RecipeError
from inkmoment.model.kinds import AnyRecipe, for_characters, parse_recipe
from inkmoment.model.recipe import Recipe

_PACKAGE = Path(__file__).parents[1]
# The wheel carries the checkout's models/ inside the package.
BUNDLED = (
    _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1] / "models"
)
# Beside the models' folders, as sha256sum writes it: the files that a release has shipped.
_RELEASED = "released.sha256"


def is_bundled(path: Path) -> bool:
    return path.parents[1] == BUNDLED


def is_released(path: Path) -> bool:
    """Whether a release has shipped this model file, in whichever checkout it lies."""
    folder, name = path.resolve().parent, path.resolve().name
    listing = folder.parent / _RELEASED
    return listing.is_file() and f"{folder.name}/{name}" in listing.read_text("utf-8").split()


def bundled_card(name: str) -> str | None:
    card = BUNDLED / name / "card.md"
    return card.read_text("utf-8") if card.is_file() else None


def recipe_files() -> dict[str, Path]:
    """The recipes that have names: those of the bundled models, and those of the papers."""
    bundled = {path.parent.name: path for path in sorted(BUNDLED.glob("*/recipe.toml"))}
    return bundled | {
        path.stem: path for path in sorted(Path(__file__).parent.glob("recipes/*.toml"))
    }


def named_recipe(name: str) -> Recipe:
    return for_characters(any_named_recipe(name))


def any_named_recipe(name: str) -> AnyRecipe:
    known = recipe_files()
    if name not in known:
        raise RecipeError(
            f"There is no recipe named {name[:80]!r}. The known ones are: {', '.join(known)}."
        )
    return parse_recipe(known[name].read_text("utf-8"))
