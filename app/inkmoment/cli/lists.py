"""`directories`, `lexicons` and `templates`, each with list, put, show and delete."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import inkmoment
from inkmoment.cli.output import AsJson, print_json, print_table

if TYPE_CHECKING:
    from inkmoment.shelf import Shelf

Name = Annotated[str, typer.Argument(help="Its name.")]
Table = Annotated[Path, typer.Argument(help="One entry a line, or a CSV or .xlsx.")]
Column = Annotated[str | None, typer.Option(help="The column's title, or its number from 1.")]


def _group(plural: str, about: str) -> typer.Typer:
    group = typer.Typer(name=plural, help=about, rich_markup_mode=None)

    def shelf() -> "Shelf[Any]":
        own: Shelf[Any] = getattr(inkmoment.Workspace(), plural)
        return own

    @group.callback(invoke_without_command=True)
    def by_default(context: typer.Context, as_json: AsJson = False) -> None:
        if context.invoked_subcommand is None:
            names(as_json)

    @group.command("list")
    def names(as_json: AsJson = False) -> None:
        """Print their names."""
        if as_json:
            print_json({plural: shelf().names()})
        else:
            print_table([name] for name in shelf().names())

    @group.command()
    def show(name: Name, as_json: AsJson = False) -> None:
        """Show what one holds."""
        _print(shelf().get(name).summary(name), as_json)

    @group.command()
    def delete(
        name: Name,
        force: Annotated[
            bool, typer.Option("--force", help="Even if a template names it.")
        ] = False,
    ) -> None:
        """Delete one."""
        inkmoment.Workspace().delete(shelf().noun, name, force)
        print(f"Deleted {name}")

    return group


directories = _group(
    "directories",
    "Keep lists of valid codes.\n\nExample: inkmoment directories put tehran codes.csv",
)
lexicons = _group(
    "lexicons", "Keep lists of words.\n\nExample: inkmoment lexicons put towns towns.txt"
)
templates = _group(
    "templates",
    "Keep blank forms.\n\nExample: inkmoment templates put survey blank.png fields.json",
)


@directories.command("put")
def put_directory(name: Name, file: Table, column: Column = None, as_json: AsJson = False) -> None:
    """Store or replace one."""
    _print(inkmoment.Workspace().put_directory(name, file, column), as_json)


@lexicons.command("put")
def put_lexicon(
    name: Name,
    file: Table,
    column: Column = None,
    model: Annotated[str | None, typer.Option(help="Whose letters to check it by.")] = None,
    as_json: AsJson = False,
) -> None:
    """Store or replace one."""
    _print(inkmoment.Workspace().put_lexicon(name, file, column, model), as_json)


@templates.command("put")
def put_template(
    name: Name,
    blank: Annotated[Path, typer.Argument(help="An image or PDF of the empty form.")],
    fields: Annotated[Path, typer.Argument(help="A JSON file that lists its fields.")],
    as_json: AsJson = False,
) -> None:
    """Store or replace one."""
    _print(inkmoment.Workspace().put_template(name, blank, fields), as_json)


def _print(summary: Any, as_json: bool) -> None:
    if as_json:
        print_json(summary)
        return
    print_table(
        (name, _in_words(own))
        for name, value in asdict(summary).items()
        for own in (value if name in ("fields", "warnings") else [value])
        if own != []
    )


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_in_words(own)}" for name, own in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
