"""One labelled image of a data set, and which part of the set it is in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

_TEST = re.compile(r"(?i:(?<![a-z])test(ing|s|set)?(?![a-z]))|Test(?![a-z])|t10k|آزمون|تست|اختبار")
_PART = re.compile(
    r"(train(ing)?|test(ing|s)?|val(id|idation)?|dev|unlabell?ed)([-_ ]?(set|data|images))?"
    r"|آموزش|آزمون|تست|تدريب|اختبار",
    re.IGNORECASE,
)


@dataclass(slots=True)
class Entry:
    """`parts` are a form's labels, by the names of its fields."""

    file: str
    label: str
    writer: str = ""
    form: str = ""
    parts: Mapping[str, str] | None = None
    is_test: bool = False


def speaks_of_tests(name: str) -> bool:
    return _TEST.search(name) is not None


def is_a_part(folder: str) -> bool:
    """Such as train, val and test, which are never labels."""
    return _PART.fullmatch(folder) is not None
