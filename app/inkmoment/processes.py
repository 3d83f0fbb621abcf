"""Keep heavy work out of a serving process, whose memory and interpreter all requests share."""

import asyncio
import multiprocessing
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar, cast

from inkmoment.errors import InkmomentError, OverloadedError

Result = TypeVar("Result")

_turn = asyncio.Lock()


async def run_apart(what: str, work: Callable[..., Result], *arguments: Any) -> Result:
    """`work(*arguments)` in a process of its own, which ends with this call, even on a cancel.

    One runs at a time, so that their memory does not add up. `what` opens an error's message.
    """
    context = multiprocessing.get_context("spawn")
    async with _turn:
        receiver, sender = context.Pipe(duplex=False)
        process = context.Process(target=_answer, args=(sender, work, arguments), daemon=True)
        with sender:  # Once only the child has it, its death ends the wait.
            process.start()
        try:
            outcome = await asyncio.to_thread(receiver.recv)
        except (EOFError, OSError):
            raise OverloadedError(f"{what} was cut off, perhaps for lack of memory.") from None
        finally:
            process.kill()
            await asyncio.to_thread(process.join)
    if isinstance(outcome, InkmomentError):
        raise outcome
    return cast(Result, outcome)


def _answer(sender: Connection, work: Callable[..., object], arguments: tuple[Any, ...]) -> None:
    try:
        sender.send(work(*arguments))
    except InkmomentError as error:
        sender.send(error)
