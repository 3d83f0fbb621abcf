"""Postal formats. A wrong rule would turn good reads into misreads, so only sure ones are here."""

from typing import NamedTuple


class PostalFormat(NamedTuple):
    lengths: tuple[int, ...]
    first_digits: str = "0123456789"


FORMATS = {
    "eg": PostalFormat((5, 7)),  # Egypt: the older codes, and the newer
    "in": PostalFormat((6,), "123456789"),  # India: the first digit is a zone, from 1
    "iq": PostalFormat((5,)),
    "ir": PostalFormat((10,)),
    "jo": PostalFormat((5,)),
    "pk": PostalFormat((5,)),
    "sa": PostalFormat((5, 9)),  # Saudi Arabia: alone, or with its four-digit extension
}
LONGEST_POSTAL_CODE = max(max(own.lengths) for own in FORMATS.values())
