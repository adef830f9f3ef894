"""A level meter on a terminal's last line."""

import shutil
import time
from typing import TextIO

import numpy as np

from carasr.units import Decibels, Floats, Seconds

_FLOOR: Decibels = -70
_WIDTH = 20
_REDRAW: Seconds = 0.08
_CLIPPED = 0.999
_ERASE_LINE = "\r\x1b[K"


class Meter:
    """Draws nothing unless `output` is a terminal."""

    def __init__(self, output: TextIO) -> None:
        self._output, self.is_on = output, output.isatty()
        self._peak, self._drawn = 0.0, -np.inf

    def show(self, block: Floats, *, speaking: bool, words: str = "") -> None:
        if not self.is_on:
            return
        self._peak = max(self._peak, float(np.abs(block).max(initial=0)))
        if time.monotonic() - self._drawn < _REDRAW:
            return
        level = float(np.clip(20 * np.log10(self._peak + 1e-10), _FLOOR, 0))
        bar = "#" * round(_WIDTH * (1 - level / _FLOOR))
        state = "too loud" if self._peak >= _CLIPPED else "speech" if speaking else ""
        gauge = f"[{bar:<{_WIDTH}}] {level:3.0f} dB  "
        if words and self._peak < _CLIPPED:
            state = _ending(words, shutil.get_terminal_size().columns - len(gauge) - 1)
        print(f"{_ERASE_LINE}{gauge}{state}", end="", file=self._output, flush=True)
        self._peak, self._drawn = 0.0, time.monotonic()

    def erase(self) -> None:
        if self.is_on:
            print(_ERASE_LINE, end="", file=self._output, flush=True)


def _ending(text: str, cells: int) -> str:
    """As much as fits, since a line that wraps cannot be erased."""
    from rich.cells import cell_len

    while text and cell_len(text) > cells:
        text = text[1:]
    return text
