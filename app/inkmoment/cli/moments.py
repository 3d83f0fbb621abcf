"""`features` and `reconstruct`."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from inkmoment.cli.output import (
    AsJson,
    given,
    print_json,
    print_table,
    progress_bar,
    write_csv,
)
from inkmoment.errors import InkmomentError, OptionError

if TYPE_CHECKING:
    from inkmoment.reading.batch import Item
    from inkmoment.reading.results import Outcome

Files = Annotated[list[Path], typer.Argument(help="Images or PDFs.")]
Kind = Annotated[str | None, typer.Option(help="The family of moments; by default zernike.")]
MinOrder = Annotated[int | None, typer.Option(help="The lowest order; by default 0.")]
MaxRepetition = Annotated[int | None, typer.Option(help="The cap on m; by default the order.")]
Fit = Annotated[str | None, typer.Option(help="image-in-disc (the default) or disc-in-image.")]
Size = Annotated[int | None, typer.Option(help="The side of the glyph; by default 64.")]
Preprocess = Annotated[
    bool | None, typer.Option(help="Without it, a square image is taken as it is.")
]


def features(
    files: Files,
    kind: Kind = None,
    order: Annotated[int | None, typer.Option(help="The highest order; by default 12.")] = None,
    min_order: MinOrder = None,
    max_repetition: MaxRepetition = None,
    output: Annotated[
        str | None, typer.Option(help="magnitude (the default), complex or polar.")
    ] = None,
    parts: Annotated[
        str | None, typer.Option(help="Comma-separated: whole, body, secondary.")
    ] = None,
    fit: Fit = None,
    size: Size = None,
    preprocess: Preprocess = None,
    model: Annotated[
        str | None, typer.Option(help="Give the vector that this model's classifier sees.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print moments as CSV, a row for each page.

    Example: inkmoment features --kind pseudo-zernike --order 10 digit.png
    """
    from inkmoment.reading.extraction import FeatureOptions, extract_features
    from inkmoment.reading.recognizer import Recognizer
    from inkmoment.reading.replies import Features, raise_if_all_failed
    from inkmoment.settings import load_settings

    values = given(
        kind=kind, order=order, min_order=min_order, max_repetition=max_repetition, output=output
    )
    options = FeatureOptions.parse(
        values | given(parts=parts, fit=fit, size=size, preprocess=preprocess, model=model)
    )
    own = Recognizer.load(model).model if model else None
    names, results = extract_features(
        list(_items(files, options.preprocess)), options, own, load_settings()
    )
    raise_if_all_failed(results)
    if as_json:
        print_json(Features(names, results))
    else:
        rows = (
            (r.source, r.page, r.status, *([None] * len(names) if r.values is None else r.values))
            for r in results
        )
        write_csv([("source", "page", "status", *names), *rows], sys.stdout)
    _fail_on_any(results)


def reconstruct(
    files: Files,
    out: Annotated[
        Path, typer.Option("--out", "--output", "-o", help="Where the PNG goes.")
    ] = Path("reconstruction.png"),
    kind: Kind = None,
    order: Annotated[
        list[int] | None, typer.Option(help="The highest order; repeat it for a strip.")
    ] = None,
    min_order: MinOrder = None,
    max_repetition: MaxRepetition = None,
    fit: Fit = None,
    size: Size = None,
    preprocess: Preprocess = None,
    as_json: AsJson = False,
) -> None:
    """Rebuild a glyph from its moments, as a PNG; or with --json, many glyphs.

    Example: inkmoment reconstruct --order 8 --order 16 --order 32 -o strip.png digit.png
    """
    from inkmoment.reading import reconstruction
    from inkmoment.reading.replies import Reconstructions, raise_if_all_failed
    from inkmoment.settings import load_settings

    values = given(
        kind=kind, order=order or None, min_order=min_order, max_repetition=max_repetition
    )
    options = reconstruction.ReconstructionOptions.parse(
        values | given(fit=fit, size=size, preprocess=preprocess)
    )
    items = list(_items(files, options.preprocess))
    if len(items) > 1 and not as_json:
        raise OptionError(f"A PNG shows one image, and there are {len(items)}. Add --json.")
    results = reconstruction.reconstruct(items, options, load_settings())
    raise_if_all_failed(results)
    if as_json:
        print_json(Reconstructions(results))
    else:
        out.write_bytes(reconstruction.reconstruction_png(results[0]))
        print_table(
            [
                ("order", "mse", "accuracy"),
                *(
                    (r.order, f"{r.mse:.4f}", f"{r.accuracy:.1%}")
                    for r in results[0].reconstructions
                ),
            ]
        )
        print(f"Wrote {out}")
    _fail_on_any(results)


def _items(files: list[Path], stretch: bool = True) -> Iterator["Item"]:
    from inkmoment.imaging.page import Limits
    from inkmoment.reading.batch import named, open_items
    from inkmoment.settings import load_settings

    limits = Limits.of(load_settings())
    with progress_bar() as progress:
        for done, image in enumerate(named(files)):
            yield from open_items([image], limits, stretch)
            progress("reading", done / len(files))


def _fail_on_any(results: Sequence["Outcome"]) -> None:
    if failed := [(result.source, result.error) for result in results if result.error]:
        source, cause = failed[0]
        raise InkmomentError(
            f"{len(failed)} of {len(results)} could not be read. The first is {source}:"
            f" {cause.detail}"
        )
