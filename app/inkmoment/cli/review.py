"""`review`, with merge, table, keyed, show and key."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import inkmoment
from inkmoment.cli.output import AsJson, print_json, print_table, printable
from inkmoment.errors import OptionError

review = typer.Typer(
    name="review",
    help="Get keyed values out of the review queue.\n\nExample: inkmoment review merge codes.csv",
    rich_markup_mode=None,
)

ItemId = Annotated[str, typer.Argument(help="A result's review_id.")]
Model = Annotated[str | None, typer.Option(help="Only the items of this model, or template.")]


@review.command()
def merge(
    table: Annotated[Path, typer.Argument(help="A table from: recognize --review … --csv.")],
    out: Annotated[Path | None, typer.Option(help="Write here, and leave the table alone.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fill the keyed values into a table. Run it again as more are keyed."""
    merged = inkmoment.Workspace().merge_keyed(table, out)
    if as_json:
        print_json(merged)
        return
    gone = f", {merged.gone:,} no longer in the queue" if merged.gone else ""
    counts = f"{merged.keyed:,} keyed, {merged.unreadable:,} unreadable, {merged.waiting:,} waiting"
    print(printable(f"Wrote {out or table}: {counts}{gone}."))


@review.command()
def table(
    out: Annotated[Path | None, typer.Option(help="Write to this file.")] = None,
    model: Model = None,
    ref: Annotated[str | None, typer.Option(help="Only the items with this ref.")] = None,
    excel: Annotated[bool, typer.Option("--excel", help="Keep leading zeros in Excel.")] = False,
) -> None:
    """Print the read and keyed values of the queue's items as CSV."""
    data = inkmoment.Workspace().review_table(model, ref, excel)
    if out:
        out.write_bytes(data)
    else:
        sys.stdout.buffer.write(data)


@review.command()
def keyed(
    after: Annotated[str, typer.Option(help="The cursor that the run before printed.")] = "",
    wait: Annotated[float, typer.Option(min=0, help="Seconds to wait, if there is none.")] = 0,
    model: Model = None,
    limit: Annotated[int, typer.Option(min=1, help="The most items to list.")] = 100,
    as_json: AsJson = False,
) -> None:
    """List items in the order in which they were keyed."""
    found = inkmoment.Workspace().review.keyed(after, wait, model, limit)
    if as_json:
        items = [item.model_dump(mode="json") for item in found.items]
        print_json({"items": items, "next": found.next})
        return
    rows = [
        (item.id, item.ref, item.source, item.page, item.state, item.text or _in_words(item.fields))
        for item in found.items
    ]
    print_table([("id", "ref", "source", "page", "state", "keyed"), *rows])
    print(f"Go on with --after {found.next}")


@review.command()
def show(item_id: ItemId) -> None:
    """Print an item as JSON, with its etag."""
    item = inkmoment.Workspace().review.get(item_id)
    print_json(item.model_dump(mode="json") | {"etag": item.etag})


@review.command()
def key(
    item_id: ItemId,
    text: Annotated[str | None, typer.Argument(help="What is written.")] = None,
    field: Annotated[
        list[str] | None, typer.Option(help="Of a form: NAME=TEXT, or NAME alone if unreadable.")
    ] = None,
    unreadable: Annotated[bool, typer.Option("--unreadable", help="Nobody can read it.")] = False,
    keyer: Annotated[str | None, typer.Option(help="Your name.")] = None,
    if_match: Annotated[str | None, typer.Option(help="Refuse unless this is its etag.")] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Refuse what breaks a rule.")] = False,
) -> None:
    """Key an item, or correct it."""
    if [text is not None, bool(field), unreadable].count(True) != 1:
        raise OptionError("Give one of a text, --field and --unreadable.")
    pairs = (given.partition("=") for given in field or ())
    fields = {name: value if equals else None for name, equals, value in pairs} or None
    item = inkmoment.Workspace().key(
        item_id, text, fields=fields, keyer=keyer, if_match=if_match, strict=strict
    )
    for warning in item.warnings:
        print(printable(warning), file=sys.stderr)
    print(f"{item.id} is {item.state}.")


def _in_words(fields: dict[str, Any] | None) -> str | None:
    return "; ".join(f"{name}: {value}" for name, value in fields.items()) if fields else None
