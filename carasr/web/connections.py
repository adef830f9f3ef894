"""The connections that carry audio. When the server stops, each first hears what it was sent, and answers."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from carasr.errors import CarasrError
from carasr.units import Seconds

#: Of streams, and apart from those of requests, so that the page still loads when every stream is taken.
MOST_AT_ONCE = 64
#: A client that never says what it wants would otherwise keep one of those places for good.
FIRST_MESSAGE: Seconds = 10
# How long a stopping server waits, in all, for what is on its way.
_IN_TRANSIT: Seconds = 0.25

Message = TypeVar("Message")


class Inbox(Generic[Message]):
    """One connection's messages."""

    def __init__(self, receive: Callable[[], Awaitable[Message]]) -> None:
        self._receive, self._is_stopping = receive, False
        self._patience: Seconds | None = FIRST_MESSAGE
        self._waiting: asyncio.Timeout | None = None

    async def next(self) -> Message | None:
        """None once the server is stopping, and nothing more has come."""
        clock = asyncio.get_running_loop().time
        try:
            async with asyncio.timeout(self._patience) as waiting:
                self._waiting = waiting
                message = await self._receive()
        except TimeoutError:
            if self._is_stopping:
                return None
            raise CarasrError(f"the first message did not come within {FIRST_MESSAGE:g} seconds") from None
        finally:
            self._waiting = None
        deadline = waiting.when()
        self._patience = deadline - clock() if self._is_stopping and deadline else None
        return message

    def stop(self) -> None:
        self._is_stopping, self._patience = True, _IN_TRANSIT
        if self._waiting and not self._waiting.expired():
            self._waiting.reschedule(asyncio.get_running_loop().time() + _IN_TRANSIT)


class Connections:
    def __init__(self) -> None:
        self._open: set[Inbox[Any]] = set()
        self._is_stopping = False

    def __len__(self) -> int:
        return len(self._open)

    @contextmanager
    def inbox(self, receive: Callable[[], Awaitable[Message]]) -> Iterator[Inbox[Message]]:
        inbox = Inbox(receive)
        if self._is_stopping:
            inbox.stop()
        self._open.add(inbox)
        try:
            yield inbox
        finally:
            self._open.remove(inbox)

    async def finish(self) -> None:
        """Returns when all have answered and closed."""
        self._is_stopping = True
        for inbox in self._open:
            inbox.stop()
        while self._open:
            await asyncio.sleep(0.02)
