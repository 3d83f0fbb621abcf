import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from inkmoment.errors import RecipeError
from inkmoment.model.bundled import recipe_files
from inkmoment.model.kinds import parse_recipe
from inkmoment.model.recipe import Recipe
from tests import scans
from tests.samples import code, digit_png, mutated
from tests.servers import TOKEN


def test_schemathesis_finds_no_fault(server, tmp_path):
    # The feed of keyed items would otherwise wait, as asked, for longer than any time-out.
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 0\n')
    command = [
        *(
            Path(sys.executable).with_name("schemathesis"),
            "run",
            Path(__file__).parents[2] / "openapi/openapi.json",
        ),
        *(
            "--url",
            server.url,
            "--header",
            f"Authorization: Bearer {TOKEN}",
            "--seed",
            "1",
            "--max-examples",
            "15",
        ),
        *(
            "--checks",
            "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance",
        ),
        *("--phases", "examples,coverage,fuzzing"),
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-4000:]


@pytest.mark.parametrize(
    "path",
    [
        "/recognize",
        "/recognize/field",
        "/recognize/text",
        "/recognize/envelope?length=3",
        "/recognize/form?template=order",
        "/features?kind=shape",
        "/reconstruct",
    ],
)
def test_mutated_bodies_never_give_a_500(server, path):
    server.put_example_template()
    rng, image = np.random.default_rng(0), scans.save(code("402", boxes=True), "BMP")
    sendings = [
        {"files": {"file": digit_png(1)}},
        {"json": {"images": ["aGk="]}},
        {"content": image},
    ]
    statuses = set()
    for sending in sendings * (15 if "envelope" in path or "form" in path else 60):
        request = server.client.build_request("POST", path, **sending)
        headers = {"content-type": request.headers.get("content-type", "")}
        statuses.add(
            server.client.post(
                path, content=mutated(request.read(), rng), headers=headers
            ).status_code
        )
    assert {200, 422} <= statuses <= {200, 400, 413, 415, 422}


def test_mutated_recipes_are_taken_or_refused():
    rng, refused = np.random.default_rng(0), 0
    for path in recipe_files().values():
        for _ in range(60):
            try:
                recipe = parse_recipe(mutated(path.read_bytes(), rng).decode(errors="replace"))
                if isinstance(recipe, Recipe):
                    recipe.make_classifier()
            except RecipeError:
                refused += 1
    assert refused > 200
