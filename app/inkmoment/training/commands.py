"""Run a command that builds one of the bundled networks."""

from collections.abc import Callable

import cv2
import typer
from threadpoolctl import threadpool_limits

from inkmoment.errors import InkmomentError


def run(command: Callable[..., None]) -> None:
    """Run it on one thread, since a second core makes its batches."""
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1):
            typer.run(command)
    except InkmomentError as error:
        raise SystemExit(str(error)) from None
