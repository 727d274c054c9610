"""A queue of requests for the database, which lets a few into threads at a time.

Threads share the interpreter with the event loop. With hundreds at work, the loop would so rarely get its
turn that `/healthz` and every plan would wait for them all.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import TypeVar

from starlette.concurrency import run_in_threadpool

from tankplan.domain.errors import Problem

Result = TypeVar("Result")

# One can compute while the other waits for the database.
AT_ONCE = 2


class RequestQueue:
    """A bounded queue. A request first takes a place in it, and later waits for its turn."""

    def __init__(self, what: str, places: int, patience_seconds: float) -> None:
        self._refusal = f"Too many {what} are waiting for the database. Try again shortly."
        self._free_places = places
        self._patience_seconds = patience_seconds
        self._turns = asyncio.Semaphore(AT_ONCE)

    @contextmanager
    def place(self) -> Iterator[None]:
        if not self._free_places:
            raise Problem("busy", self._refusal)
        self._free_places -= 1
        try:
            yield
        finally:
            self._free_places += 1

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(self._patience_seconds):
                await self._turns.acquire()
        except TimeoutError:
            raise Problem("busy", self._refusal) from None
        try:
            yield
        finally:
            self._turns.release()

    async def run(self, work: Callable[[], Result]) -> Result:
        """Takes a place and a turn, and does the work in a thread."""
        with self.place():
            return await self.in_turn(work)

    async def in_turn(self, work: Callable[[], Result]) -> Result:
        """The same for a request that has its place already."""
        async with self.turn():
            return await run_in_threadpool(work)
