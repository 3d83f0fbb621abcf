"""`select-features` and `select-order`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from inkmoment.cli.output import (
    AsJson,
    Processes,
    Seed,
    print_json,
    print_table,
    progress_bar,
    write_csv,
)
from inkmoment.cli.training import DATASET_HELP, RECIPE_HELP
from inkmoment.errors import OptionError

Dataset = Annotated[Path, typer.Argument(help=DATASET_HELP)]
Folder = Annotated[
    Path, typer.Option("--out", "--output", "-o", help="The folder for the results.")
]


def select_features(
    dataset: Dataset,
    out: Folder = Path("feature-selection"),
    recipe: Annotated[
        str, typer.Option(help=f"{RECIPE_HELP} Its features are the pool.")
    ] = "abandah-2009",
    population: Annotated[int, typer.Option(min=4, help="Subsets in a generation.")] = 128,
    generations: Annotated[
        int, typer.Option(min=1, help="In all, counting those of earlier runs.")
    ] = 1000,
    time_budget: Annotated[
        float, typer.Option(min=0, help="Seconds, checked after each generation; 0 for no limit.")
    ] = 600,
    max_features: Annotated[
        int | None, typer.Option(min=1, help="The recipe takes the best subset up to this size.")
    ] = None,
    resume: Annotated[bool, typer.Option(help="Go on from the folder's checkpoint.")] = True,
    seed: Seed = 0,
    processes: Processes = 2,
    as_json: AsJson = False,
) -> None:
    """Search for a small subset of a recipe's features, by NSGA-II.

    Example: inkmoment select-features letters.zip --max-features 30 --time-budget 300
    """
    import numpy as np

    from inkmoment.datasets.listing import check_trainable
    from inkmoment.extras import new_figure
    from inkmoment.model.encoder import Encoder
    from inkmoment.model.kinds import for_characters
    from inkmoment.parallel import workers
    from inkmoment.settings import load_settings
    from inkmoment.studies import feature_selection as selection
    from inkmoment.training.augmentation import encode
    from inkmoment.training.train import Plan, read_training_data
    from inkmoment.workspace import find_recipe

    pool, settings, figure = for_characters(find_recipe(recipe)), load_settings(), new_figure()
    encoder, checkpoint = Encoder(pool), out / "checkpoint.json"
    out.mkdir(parents=True, exist_ok=True)
    if not resume:
        checkpoint.unlink(missing_ok=True)
    with workers(settings.dask_scheduler, processes), progress_bar() as progress:
        samples = read_training_data(dataset, Plan(pool), settings, progress).samples
        check_trainable(labels := [sample.label for sample in samples])
        budget = selection.Budget(population, generations, time_budget, seed)
        X = encode(encoder, [sample.ink for sample in samples])
        front, run = selection.select_features(
            pool.make_classifier(), X, np.array(labels), budget, checkpoint, progress
        )
    points = [
        (len(subset.columns), subset.error, [encoder.names[i] for i in subset.columns])
        for subset in front
    ]
    with (out / "front.csv").open("w", encoding="utf-8") as file:
        write_csv(
            [
                ("features", "error", "names"),
                *((count, error, " ".join(names)) for count, error, names in points),
            ],
            file,
        )
    if not (allowed := [point for point in points if point[0] <= (max_features or point[0])]):
        raise OptionError(
            f"The smallest subset found has {points[0][0]} features. Raise --max-features, or"
            " search on."
        )
    count, error, names = allowed[-1]
    selection.draw_front(figure, front, front[len(allowed) - 1]).savefig(out / "front.png")
    (out / "recipe.json").write_text(pool.changed(select=names).model_dump_json(indent=1), "utf-8")
    if as_json:
        listed = [dict(zip(("features", "error", "names"), point, strict=True)) for point in points]
        print_json(
            {
                "generations": run,
                "front": listed,
                "chosen": names,
                "recipe": str(out / "recipe.json"),
            }
        )
        return
    print_table([("features", "error"), *((size, f"{share:.2%}") for size, share, _ in points)])
    print(
        f"After {run} generations, {count} features give {error:.2%} error. Train with --recipe"
        f" {out / 'recipe.json'}"
    )


def select_order(
    dataset: Dataset,
    out: Folder = Path("order-selection"),
    kind: Annotated[
        Literal["zernike", "pseudo-zernike", "fourier-mellin"], typer.Option(help="The family.")
    ] = "zernike",
    target: Annotated[
        float, typer.Option(min=0, max=1, help="The reconstruction accuracy to reach.")
    ] = 0.9,
    max_order: Annotated[int, typer.Option(min=2, max=100, help="The grid's highest order.")] = 40,
    step: Annotated[int, typer.Option(min=1, help="The grid's step.")] = 2,
    size: Annotated[int, typer.Option(min=8, max=128, help="The side of the glyph.")] = 64,
    fit: Annotated[
        Literal["image-in-disc", "disc-in-image"],
        typer.Option(help="How the square lies on the disc."),
    ] = "image-in-disc",
    images: Annotated[int, typer.Option(min=1, help="How many to draw from the set.")] = 200,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the smallest order and repetition that rebuild the glyphs well enough.

    Example: inkmoment select-order words.zip --target 0.8
    """
    import numpy as np

    from inkmoment.datasets.dataset import load_dataset
    from inkmoment.extras import new_figure
    from inkmoment.ink.glyph import normalise
    from inkmoment.settings import load_settings
    from inkmoment.studies import order_selection as selection

    if step > max_order:
        raise OptionError("--step is above --max-order.")
    new_figure()  # A missing extra shows before any work.
    out.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(seed)
    with progress_bar() as progress:
        samples = load_dataset(
            dataset,
            load_settings(),
            progress,
            lambda entries: [entries[i] for i in rng.permutation(len(entries))[:images]],
        ).samples
        glyphs = normalise([sample.ink for sample in samples], size, "mass")
        grid = selection.reconstruction_grid(
            glyphs, kind, fit, selection.grid_pairs(kind, max_order, step), progress
        )
    chosen = selection.smallest_reaching(grid, target)
    best = max(grid, key=lambda setting: setting.accuracy)
    selection.heat_map(
        grid, f"{kind}: {len(glyphs)} glyphs of {size} x {size}", chosen or best
    ).savefig(out / "heat-map.png")
    with (out / "grid.csv").open("w", encoding="utf-8") as file:
        write_csv([tuple(vars(best)), *(tuple(vars(setting).values()) for setting in grid)], file)
    if as_json:
        print_json({"target": target, "chosen": chosen, "best": best, "grid": grid})
        return
    shown, verdict = (
        (chosen, "The smallest setting that reaches")
        if chosen
        else (best, "This is the best, and no setting reaches")
    )
    print(
        f"order={shown.order} max_repetition={shown.max_repetition}: {shown.moments} moments,"
        f" accuracy {shown.accuracy:.1%}"
    )
    print(f"{verdict} {target:.1%}. Wrote {out / 'heat-map.png'}")
