"""The manual's `sh` and `python` examples run, and its links and settings are real."""

import doctest
import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import inkmoment
import inkmoment.classifiers
import inkmoment.features
from inkmoment.model.recipe import Recipe
from inkmoment.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language, pages=PAGES):
    return [
        block
        for page in pages
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    ]


def shell(script, server):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "no_proxy": "*",
    }
    # `make` is checked and not run: it is what is running this test.
    script = script.replace("localhost:8000", f"127.0.0.1:{server.port}").replace(
        "make ", "make --dry-run "
    )
    return subprocess.check_output(
        ["bash", "-ec", script], cwd=ROOT, env=environment, encoding="utf-8"
    )


@pytest.mark.parametrize("script", blocks("sh"), ids=lambda script: script[:30])
def test_a_shell_example(server, script):
    assert '"about:blank"' not in shell(script, server)


@pytest.mark.parametrize("script", blocks("python"), ids=lambda script: script[:30])
def test_a_python_example(monkeypatch, script):
    monkeypatch.chdir(ROOT)
    exec(script, {})


def test_the_readme_shows_the_real_reply(server):
    command = next(script for script in blocks("sh", PAGES[:1]) if script.startswith("curl"))
    shown, real = (
        json.loads(text, parse_float=lambda n: round(float(n), 2))
        for text in (blocks("json", PAGES[:1])[0], shell(command, server))
    )
    assert shown.items() <= real["results"][0].items()
    command = next(script for script in blocks("sh", PAGES[:1]) if script.startswith("inkmoment"))
    assert shell(command, server).startswith(blocks("text", PAGES[:1])[0].rstrip())


def test_the_example_recipe_is_valid():
    assert Recipe.parse(*blocks("toml")).classifier.kind == "mlp"


def test_links_lead_somewhere():
    for page in [*PAGES, *ROOT.glob("models/*/card.md")]:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
                ]


def test_every_setting_is_documented():
    page = (ROOT / "docs/deployment.md").read_text("utf-8")
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in page] == []


PUBLIC = {
    name: own
    for package in (inkmoment, inkmoment.features, inkmoment.classifiers)
    for name in package.__all__
    if inspect.isclass(own := getattr(package, name)) and not name.endswith(("Result", "Error"))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_class_documents_its_parameters_and_its_example_runs(name, monkeypatch, data_dir):
    own = PUBLIC[name]
    methods = [m for m in vars(own) if own is inkmoment.Workspace or m in ("load", "recognize")]
    for function in [own, *(getattr(own, m) for m in methods if not m.startswith("_"))]:
        words = {"self", *re.findall(r"\w+", inspect.getdoc(function))}
        assert set(inspect.signature(function).parameters) <= words, function
    monkeypatch.chdir(ROOT)
    given = PUBLIC | {"features": np.eye(4).repeat(30, axis=0), "labels": np.arange(120) // 30}
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(own, globs=given):
        runner.run(example)
    assert runner.tries
    assert not runner.failures
