"""A level meter on a terminal's last line."""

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
        self._output, self._is_on = output, output.isatty()
        self._peak, self._drawn = 0.0, -np.inf

    def show(self, block: Floats, *, speaking: bool) -> None:
        if not self._is_on:
            return
        self._peak = max(self._peak, float(np.abs(block).max(initial=0)))
        if time.monotonic() - self._drawn < _REDRAW:
            return
        level = float(np.clip(20 * np.log10(self._peak + 1e-10), _FLOOR, 0))
        bar = "#" * round(_WIDTH * (1 - level / _FLOOR))
        state = "too loud" if self._peak >= _CLIPPED else "speech" if speaking else ""
        print(f"{_ERASE_LINE}[{bar:<{_WIDTH}}] {level:3.0f} dB  {state}", end="", file=self._output, flush=True)
        self._peak, self._drawn = 0.0, time.monotonic()

    def erase(self) -> None:
        if self._is_on:
            print(_ERASE_LINE, end="", file=self._output, flush=True)
