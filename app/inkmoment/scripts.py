"""The scripts whose digits are read. A new script is a row here and a recipe in `models/`."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Script:
    """A set of ten digits, with what a reader must know about it.

    `model` names the bundled model that reads it, and that model's recipe lists its data.
    Scripts of one `family` share most of their shapes, so a number in one of them is not refused
    for looking like another. `calendar` and `date_order` are the defaults for dates.
    """

    name: str
    digits: str
    model: str
    family: str
    has_dot_zero: bool = False
    calendar: str = "gregorian"
    date_order: str = "dmy"


SCRIPTS = {
    script.name: script
    for script in (
        Script("persian", "۰۱۲۳۴۵۶۷۸۹", "persian-digits", "arabic", True, "jalali", "ymd"),
        Script("arabic", "٠١٢٣٤٥٦٧٨٩", "arabic-digits", "arabic", True),
        Script("latin", "0123456789", "latin-digits", "latin"),
        Script("gurmukhi", "੦੧੨੩੪੫੬੭੮੯", "gurmukhi-digits", "gurmukhi"),
        Script("devanagari", "०१२३४५६७८९", "devanagari-digits", "devanagari"),
        Script("bangla", "০১২৩৪৫৬৭৮৯", "bangla-digits", "bangla"),
    )
}
DOT_ZEROS = tuple(script.digits[0] for script in SCRIPTS.values() if script.has_dot_zero)


def script_of(labels: Iterable[str]) -> Script | None:
    """Return the script that all of these labels are digits of, if there is one."""
    wanted = set(labels)
    for script in SCRIPTS.values():
        if wanted and wanted <= set(script.digits):
            return script
    return None
