"""Tell a recipe for characters from one for joined writing."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from pydantic import ValidationError

from inkmoment.errors import RecipeError
from inkmoment.model.recipe import Recipe, recipe_document, refusal
from inkmoment.model.text.recipe import TextRecipe

AnyRecipe: TypeAlias = Recipe | TextRecipe


def parse_recipe(text: str) -> AnyRecipe:
    """From TOML or JSON."""
    return recipe_from(recipe_document(text))


def recipe_from(document: Mapping[str, Any]) -> AnyRecipe:
    if document.get("kind") != "text":
        return Recipe.from_data(document)
    try:
        return TextRecipe.model_validate(document)
    except ValidationError as error:
        raise refusal("", error, TextRecipe) from None


def for_characters(recipe: AnyRecipe) -> Recipe:
    if isinstance(recipe, TextRecipe):
        raise RecipeError("This needs a recipe for characters, and that one is for joined writing.")
    return recipe
