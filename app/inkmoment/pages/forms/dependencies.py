"""Find the templates that would stop working if a list or a model's version were deleted."""

from contextlib import suppress

from inkmoment.errors import InkmomentError, InUseError
from inkmoment.pages.forms.template import Templates


def check_unused(templates: Templates, kind: str, name: str, overrule: str) -> None:
    """Raise `InUseError` if a template's field names this.

    `kind` is "directory", "lexicon" or "model", and a model's `name` is name@version. `overrule`
    tells the caller how to delete it anyway.
    """
    uses: list[str] = []
    for template in templates.names():
        with suppress(InkmomentError):  # One that is damaged, or just deleted, needs nothing.
            uses += [
                f"{template} (field {field.name!r})"
                for field in templates.get(template).fields
                if name in map(str.strip, (getattr(field, kind) or "").split(","))
            ]
    if uses:
        more = f", and {len(uses) - 10} more" if len(uses) > 10 else ""
        raise InUseError(
            f"The {kind} {name} is named by these templates, which would stop reading:"
            f" {', '.join(uses[:10])}{more}. Change them first, or {overrule}."
        )
