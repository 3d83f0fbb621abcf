"""Let whoever runs a reader stop it in the middle of a long page.

A page's header does not show how long its line of writing is. So the loops whose time grows with
that call `checkpoint`, and the service decides there whether the work may go on.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


def checkpoint() -> None:
    if check := _check.get():
        check()


@contextmanager
def checking(check: Callable[[], None]) -> Iterator[None]:
    """Call `check` at each checkpoint that this thread passes. It may raise, to stop the work."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)
