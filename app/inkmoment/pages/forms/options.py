"""The options of reading a form. Those of each field are in its template."""

from inkmoment.reading.options import DecisionOptions


class FormOptions(DecisionOptions):
    """`max_error` and `min_confidence` hold for each field."""
