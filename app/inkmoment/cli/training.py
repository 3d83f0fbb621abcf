"""`train` and `evaluate`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from inkmoment.cli.output import (
    AsJson,
    ModelName,
    Processes,
    print_json,
    print_table,
    printable,
    progress_bar,
)
from inkmoment.errors import OptionError, RecipeError

if TYPE_CHECKING:
    from inkmoment.model.recipe import Recipe

DATASET_HELP = "A zip or folder: a folder for each label, or labels.csv."
RECIPE_HELP = "A recipe's name, or a TOML or JSON file."


def train(
    dataset: Annotated[
        Path | None, typer.Argument(help=f"{DATASET_HELP} By default, the recipe's own sources.")
    ] = None,
    name: Annotated[
        str | None, typer.Option(help="Store the model as the next version of this name.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "--output", "-o", help="Write the model to this file.")
    ] = None,
    recipe: Annotated[
        str | None, typer.Option(help=f"{RECIPE_HELP} By default, one that suits the set.")
    ] = None,
    base: Annotated[
        str | None, typer.Option(help="A model to adapt, in place of a recipe.")
    ] = None,
    activate: Annotated[bool, typer.Option(help="With --name: serve the new version.")] = True,
    processes: Processes = 1,
    as_json: AsJson = False,
) -> None:
    """Train a model on labelled scans.

    Example: inkmoment train scans.zip --name my-digits --base persian-digits
    """
    from inkmoment.model.bundled import is_released
    from inkmoment.model.file import dump_model
    from inkmoment.model.store import Store
    from inkmoment.parallel import workers
    from inkmoment.reading.recognizer import Recognizer
    from inkmoment.settings import load_settings
    from inkmoment.storage import check_name_among, scratch_file, write_atomically
    from inkmoment.training import train as trainer

    plan = trainer.Plan(
        find_recipe(recipe) if recipe else None, Recognizer.load(base) if base else None
    )
    settings = load_settings()
    store = Store(settings.data_dir)
    if name is not None:
        check_name_among(name, store.names())
    elif out is None:
        raise OptionError("Say where the model goes: --name NAME, or --out FILE.")
    if out and out.is_dir():
        raise OptionError(f"--out names a file, and {out} is a folder.")
    if out and is_released(out):
        raise OptionError(f"{out} is a released version, and never changes. Write a new version.")
    with scratch_file(out.parent if out else settings.data_dir) as probe:
        probe.touch()  # Better to learn now than after the training that nothing can be written.
    with workers(settings.dask_scheduler, processes), progress_bar() as progress:
        data = trainer.read_training_data(dataset, plan, settings, progress)
        model, report = trainer.train(
            data, plan, progress, trainer.active_version(store, name) if name else None
        )
    version, file = None, dump_model(model)
    if out:
        write_atomically(out, file)
    if name:
        version = store.add(name, file, accepted=True)
        if activate:
            store.activate(name, version)
    if as_json:
        print_json({"name": name, "version": version, "report": report})
        return
    print(f"Held out {'by writer' if report['by_writer'] else 'at random'}:")
    _print_summary(report)
    for rival in filter(None, (report["active"], report["base"])):
        print(
            f"{rival['model']}@{rival['version']} reads {rival['accuracy']:.2%} of the same images."
        )
    print(f"Stored {name}@{version}" if name else f"Wrote {out}")


def evaluate(
    dataset: Annotated[Path, typer.Argument(help=DATASET_HELP)],
    model: ModelName = None,
    rotation: Annotated[
        Literal["upright", "any"], typer.Option(help="As for recognize.")
    ] = "upright",
    report: Annotated[
        Path | None, typer.Option(help="Write index.html and report.json to this folder.")
    ] = None,
    processes: Processes = 1,
    as_json: AsJson = False,
) -> None:
    """Measure a model on labelled scans.

    Example: inkmoment evaluate test.zip --model persian-digits --report report
    """
    from inkmoment.datasets.dataset import load_dataset
    from inkmoment.evaluation.characters import evaluate_dataset
    from inkmoment.evaluation.report import report_page
    from inkmoment.parallel import workers
    from inkmoment.reading.recognizer import Recognizer
    from inkmoment.settings import load_settings

    settings, recognizer = load_settings(), Recognizer.load(model)
    if report:
        report.mkdir(parents=True, exist_ok=True)
    with workers(settings.dask_scheduler, processes), progress_bar() as progress:
        evaluation, summary = evaluate_dataset(
            recognizer.model, load_dataset(dataset, settings, progress), rotation, progress
        )
    summary = {"model": recognizer.name, "version": recognizer.version} | summary
    if report:
        page = report_page(
            f"{recognizer.name}@{recognizer.version} on {dataset.name}", evaluation, summary
        )
        (report / "index.html").write_text(page, "utf-8", "replace")
        (report / "report.json").write_text(
            json.dumps(summary, ensure_ascii=False, indent=1), "utf-8"
        )
    if as_json:
        print_json(summary)
        return
    _print_summary(summary)
    if unknown := summary["unknown_labels"]:
        print(
            f"Left out {sum(unknown.values()):,} images of labels that the model lacks:"
            f" {' '.join(unknown)}"
        )
    if report:
        print(f"Wrote {report / 'index.html'}")


def find_recipe(wanted: str) -> "Recipe":
    from inkmoment.model.bundled import named_recipe
    from inkmoment.model.recipe import Recipe
    from inkmoment.tables import TableError, decode_text

    if not (Path(wanted).is_file() or wanted.endswith((".toml", ".json"))):
        return named_recipe(wanted)
    try:
        return Recipe.parse(decode_text(Path(wanted).read_bytes()))
    except TableError as error:
        raise RecipeError(f"Cannot read {wanted} as text: save it as UTF-8.") from error


def _print_summary(summary: dict[str, Any]) -> None:
    from inkmoment.evaluation.report import percent

    print(f"Accuracy {summary['accuracy']:.2%} on {summary['samples']:,} images\n")
    rows = (
        (label, own["samples"], percent(own["recall"]), percent(own["precision"]))
        for label, own in summary["per_label"].items()
    )
    print_table([("label", "images", "recall", "precision"), *rows])
    if summary["confusions"]:
        print()
        print_table(
            [
                ("label", "read as", "times"),
                *(tuple(pair.values()) for pair in summary["confusions"]),
            ]
        )
    print()
    rates = (
        (
            r["max_error"],
            percent(r["read_rate"]),
            percent(r["error_rate"]),
            "yes" if r["vouched"] else "no",
        )
        for r in summary["read_rates"]
    )
    print_table([("max_error", "read", "wrong among reads", "vouched for"), *rates])
    if summary["skipped_count"]:
        print(f"\nCould not use {summary['skipped_count']:,} images:")
        for skipped in summary["skipped"][:20]:
            print(printable(f"  {skipped['file']}: {skipped['reason']}"))
