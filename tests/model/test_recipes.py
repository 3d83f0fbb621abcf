import pytest

from inkmoment.errors import RecipeError
from inkmoment.model.recipe import Recipe
from tests.samples import QUICK_RECIPE


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('"directional"', '"hu"', "features.0.kind"),
        ("order = 6", "order = -1", "features.0.order"),
        ("order = 6", "ordre = 6", "nearest is order"),
        ("order = 6", "order = 6\nmin_order = 7", "features.0.min_order"),
        ('"directional"\norder = 6', '"zernike-mellin"\norder = 100', "features"),
        ('"knn"', '"forest"', "classifier.kind"),
        ('"knn"', '"knn"\nks = []', "classifier.ks"),
        ('"knn"', '"svm"\nC = nan', "classifier.C"),
        ("[classifier]", "[clasifier]", "clasifier"),
        ("[[features]]", 'select = ["x"]\n[[features]]', "select"),
        ("[[features]]", '[preprocess]\nsteps = ["thin"]\n[[features]]', "preprocess.steps.0"),
        ("[[features]]", "[[features]", "not valid TOML"),
    ],
)
def test_a_bad_recipe_is_refused_with_the_field_named(old, new, named):
    with pytest.raises(RecipeError, match=named):
        Recipe.parse(QUICK_RECIPE.replace(old, new))


def test_newer_fields_are_stored_only_where_they_are_set():
    plain = Recipe.parse(QUICK_RECIPE)
    assert not {"stretch", "faithful_redrawing"} & set(plain.model_dump()["training"])
    newer = plain.changed(training={"stretch": 0.3, "faithful_redrawing": True})
    assert Recipe.parse(newer.model_dump_json()) == newer != plain


def test_toml_from_windows_and_json_are_the_same_recipe():
    recipe = Recipe.parse(QUICK_RECIPE)
    assert Recipe.parse("\ufeff" + QUICK_RECIPE.replace("\n", "\r\n")) == recipe
    assert Recipe.parse(recipe.model_dump_json()) == recipe
    assert recipe.classifier.ks == [3, 5, 7, 9]
