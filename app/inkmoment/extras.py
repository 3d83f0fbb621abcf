"""Import what only an extra installs, and say which extra when it is missing."""

from importlib import import_module
from typing import Any

from inkmoment.errors import MissingExtraError


def from_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise MissingExtraError(purpose, extra) from None


def new_figure(width: float = 7, height: float = 4.2) -> Any:
    """A Matplotlib figure that needs no display."""
    figures = from_extra("matplotlib.figure", "studies", "Drawing a figure")
    return figures.Figure((width, height), dpi=110, layout="constrained")
