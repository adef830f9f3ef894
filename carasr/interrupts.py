"""Ctrl-C.

Python raises KeyboardInterrupt in whatever code runs next. If that is a callback of a decoder or of the compiler, or a
finaliser, the exception is lost or turns into another. So a command does not unwind: it ends in the signal's handler.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

#: The exit status by which shells know that Ctrl-C stopped a command.
INTERRUPTED = 130
_ERASE_LINE_AND_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"


def handle_interrupts(handler: Callable[..., object]) -> Any:
    """Returns the handler before; or None where Ctrl-C does not come: in a background job, or in another thread."""
    is_ours = signal.getsignal(signal.SIGINT) not in (signal.SIG_IGN, None)
    if is_ours and threading.current_thread() is threading.main_thread():
        return signal.signal(signal.SIGINT, handler)
    return None


@contextmanager
def on_interrupt(handler: Callable[..., object]) -> Iterator[None]:
    before = handle_interrupts(handler)
    try:
        yield
    finally:
        if before is not None:
            signal.signal(signal.SIGINT, before)


@contextmanager
def interrupts_held() -> Iterator[list[int]]:
    """Ctrl-C takes effect only after this short piece of work. The list is empty unless one is waiting."""
    waiting: list[int] = []
    try:
        with on_interrupt(lambda number, _: waiting.append(number)):
            yield waiting
    finally:
        if waiting:
            signal.raise_signal(signal.SIGINT)


def stop_now(status: int) -> NoReturn:
    """End this process and its workers. What was printed is kept, and nothing more is printed or written."""
    try:
        if multiprocessing := sys.modules.get("multiprocessing.process"):
            with suppress(AttributeError):  # it is still being imported, so there are no workers
                for worker in multiprocessing.active_children():
                    worker.terminate()
        if "rich.progress" in sys.modules and os.isatty(2):
            os.write(2, _ERASE_LINE_AND_SHOW_CURSOR)
        sys.stdout.flush()
    finally:
        os._exit(status)
