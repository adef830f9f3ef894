"""A terminal's key as the button on the wheel."""

import os
import re
import select
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from carasr.dialogue.events import Event, TurnEnded
from carasr.errors import CarasrError
from carasr.recognition.stream import Stream
from carasr.units import Seconds

#: Gives what was typed since it was last called, and never waits.
Typed = Callable[[], str]

_KEYS = " \r\n"
# A terminal does not say when a key comes up, but a key that is still down repeats sooner than this.
_RELEASED: Seconds = 0.15
# Delete, the arrows and their like come as several characters, among them digits: on a terminal, and on Windows.
_SPECIAL_KEY = re.compile(r"\x1b(?:\[[0-?]*[@-~]|O?.)|[\x00\xe0].", re.DOTALL)


@contextmanager
def open_keyboard() -> Iterator[Typed]:
    """The terminal itself, since standard input may carry the audio."""
    if sys.platform == "win32":
        import msvcrt

        yield lambda: "".join(msvcrt.getwch() for _ in iter(msvcrt.kbhit, False))
        return
    import termios
    import tty

    try:
        terminal = os.open("/dev/tty", os.O_RDONLY)
    except OSError as error:
        raise CarasrError("--push-to-talk needs a terminal: in a program, call the stream's wake()") from error
    before = termios.tcgetattr(terminal)

    def is_ours() -> bool:
        """A job in the background is stopped if it touches the terminal."""
        return os.tcgetpgrp(terminal) == os.getpgrp()

    def typed() -> str:
        with suppress(OSError, termios.error):  # the terminal may have been closed
            if is_ours():
                # After Ctrl-Z and fg, the shell has set it to whole lines again.
                if termios.tcgetattr(terminal)[tty.LFLAG] & termios.ICANON:
                    tty.setcbreak(terminal)
                if select.select([terminal], [], [], 0)[0]:
                    return os.read(terminal, 1024).decode(errors="ignore")
        return ""

    try:
        typed()
        yield typed
    finally:
        with suppress(OSError, termios.error):
            if is_ours():
                termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
        os.close(terminal)


class TalkKey:
    """The space bar or Enter opens a turn, and a seat's number opens one for that seat alone.

    After one press it lasts for an utterance, as after a wake phrase. A second press ends it, and so does letting go.
    """

    def __init__(self, stream: Stream, typed: Typed, seats: Sequence[str], tell: Callable[[str], None]) -> None:
        self._stream, self._typed, self._tell = stream, typed, tell
        self._keys: dict[str, str | None] = dict.fromkeys(_KEYS) | {str(n): seat for n, seat in enumerate(seats, 1)}
        #: The turns that one press opened; and those whose key has come again, with the time left for the next.
        self._tapped: set[str | None] = set()
        self._held: dict[str | None, Seconds] = {}
        numbers = "".join(f", or {number} for {seat}" for number, seat in enumerate(seats, 1))
        tell(f"to talk, press or hold the space bar{numbers}")

    def follow(self, events: Sequence[Event], elapsed: Seconds) -> None:
        """Call it after each block, with the block's events and length."""
        for event in events:
            if isinstance(event, TurnEnded):
                self._tapped -= {None, event.seat}
        self._held = {seat: left - elapsed for seat, left in self._held.items()}
        for seat in (self._keys[key] for key in _SPECIAL_KEY.sub("", self._typed()) if key in self._keys):
            self._press(seat)
        for seat in [seat for seat, left in self._held.items() if left <= 0]:
            del self._held[seat]
            self._stream.end_turn(seat)

    def _press(self, seat: str | None) -> None:
        if seat in self._held:
            self._held[seat] = _RELEASED
        elif seat in self._tapped:
            self._tapped.remove(seat)
            self._held[seat] = _RELEASED
            self._stream.wake(seat)
        else:
            self._tapped.add(seat)
            self._stream.wake(seat, once=True)
            self._tell("awake: say a command")
