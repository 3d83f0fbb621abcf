"""What reading joined writing gives back."""

from dataclasses import dataclass

from inkmoment.reading.results import Result


@dataclass(slots=True)
class TextResult(Result):
    """`text` is in logical order; with a list, it is an entry in the list's own spelling. `entries`
    are the other columns of that entry's rows, and `entry` is the first."""

    entry: dict[str, str] | None = None
    entries: list[dict[str, str]] | None = None
