"""Spread work over processes or a Dask cluster. The results do not depend on which."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeAlias, TypeVar

import cv2
from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from threadpoolctl import threadpool_limits

from inkmoment.errors import MissingExtraError, OptionError

BLOCK = 1024  # samples to a task

Result = TypeVar("Result")
# Told the stage's name and the share of it that is done.
Progress: TypeAlias = Callable[[str, float], None]


def quietly(stage: str, done: float) -> None:
    """The `Progress` that shows nothing."""


@contextmanager
def workers(scheduler: str | None = None, processes: int = 1) -> Iterator[None]:
    """Within this, `spread` runs on the cluster at `scheduler`, or else on local processes."""
    if scheduler is None:
        with parallel_config("loky", n_jobs=processes), threadpool_limits(1):
            yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError("A Dask cluster", "cluster") from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise OptionError(
            f"No Dask scheduler answers at INKMOMENT_DASK_SCHEDULER: {error}"
        ) from error
    with client, parallel_config("dask", n_jobs=-1), threadpool_limits(1):
        yield


def spread(function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
    """`function(*task)` for each task, in order, with only a few tasks in memory at a time."""
    count = effective_n_jobs(None)
    if count == 1:
        yield from (function(*task) for task in tasks)
        return
    remaining = iter(tasks)
    while window := list(islice(remaining, 4 * count)):
        yield from Parallel(batch_size=1)(
            delayed(_on_one_thread)(function, task) for task in window
        )


def _on_one_thread(function: Callable[..., Result], task: tuple[Any, ...]) -> Result:
    cv2.setNumThreads(1)
    with threadpool_limits(1):  # Threads would change the order of sums, and so the last digits.
        return function(*task)
