"""`serve` and `models`."""

from typing import Annotated

import typer

from inkmoment.cli.output import AsJson, print_json, print_table


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port.")] = 8000,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Processes; by default one for each CPU of the quota.")
    ] = None,
) -> None:
    """Run the HTTP service.

    Example: inkmoment serve --host 0.0.0.0 --workers 2
    """
    from inkmoment.service.serve import serve as run
    from inkmoment.settings import load_settings

    run(host, port, workers, load_settings())


def models(
    name: Annotated[str | None, typer.Argument(help="Show this model's card.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the models, or show one.

    Example: inkmoment models persian-digits
    """
    from inkmoment.model.store import Store
    from inkmoment.reading.cards import card_of, list_of
    from inkmoment.reading.catalog import Catalog
    from inkmoment.settings import load_settings

    settings = load_settings()
    catalog = Catalog(Store(settings.data_dir))
    if name is None:
        listing = list_of(catalog, settings.default_model)
        if as_json:
            print_json(listing)
            return
        rows = [(m.name, m.version, len(m.labels), m.description) for m in listing.models]
        print_table(
            [
                ("name", "version", "labels", "description"),
                *rows,
                *((name, None, None, "no active version") for name in listing.inactive),
            ]
        )
        return
    card = card_of(name, catalog)
    if as_json:
        print_json(card)
        return
    print_table(
        [
            ("name", card.name),
            ("version", card.version),
            ("versions", " ".join(card.versions)),
            ("labels", " ".join(card.labels)),
        ]
    )
    if card.card:
        print(f"\n{card.card}")
