"""Read handwritten Persian, Arabic and Gurmukhi from its image moments.

The public names are those of `__all__` here, in `inkmoment.features` and in
`inkmoment.classifiers`, and the exceptions of `inkmoment.errors`. All else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from inkmoment.errors import InkmomentError
    from inkmoment.fields.reader import FieldReader
    from inkmoment.fields.results import FieldResult
    from inkmoment.pages.envelopes.reader import EnvelopeReader
    from inkmoment.pages.envelopes.results import EnvelopeResult
    from inkmoment.pages.forms.reader import FormReader
    from inkmoment.pages.forms.results import FormResult
    from inkmoment.reading.recognizer import Recognizer
    from inkmoment.reading.results import Result
    from inkmoment.words.reader import TextReader
    from inkmoment.words.results import TextResult
    from inkmoment.workspace import Workspace

__version__ = "1.2.0.dev0"
__all__ = [
    "EnvelopeReader",
    "EnvelopeResult",
    "FieldReader",
    "FieldResult",
    "FormReader",
    "FormResult",
    "InkmomentError",
    "Recognizer",
    "Result",
    "TextReader",
    "TextResult",
    "Workspace",
    "__version__",
]

# Imported on first use, so that the command line can set thread counts before NumPy loads.
_HOMES = {
    "EnvelopeReader": "pages.envelopes.reader",
    "EnvelopeResult": "pages.envelopes.results",
    "FieldReader": "fields.reader",
    "FieldResult": "fields.results",
    "FormReader": "pages.forms.reader",
    "FormResult": "pages.forms.results",
    "InkmomentError": "errors",
    "Recognizer": "reading.recognizer",
    "Result": "reading.results",
    "TextReader": "words.reader",
    "TextResult": "words.results",
    "Workspace": "workspace",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'inkmoment' has no attribute {name!r}")
    return getattr(import_module(f"inkmoment.{_HOMES[name]}"), name)
