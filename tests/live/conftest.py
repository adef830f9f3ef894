import os
import queue
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from carasr.formats.audio import Audio, read_audio

RATE = 16_000
PATIENCE = 120  # seconds: a first run compiles the kernels


@pytest.fixture(scope="session")
def scene():
    """Phrases and pauses in seconds, one after another over a faint hiss."""

    def make(*parts):
        pieces = [
            read_audio(Path(__file__).parent / "speech" / f"{part.replace(' ', '-')}.flac").samples
            if isinstance(part, str)
            else np.zeros(round(part * RATE))
            for part in parts
        ]
        samples = np.concatenate(pieces)
        return Audio((samples + np.random.default_rng(0).normal(0, 0.002, len(samples))).astype(np.float32), RATE)

    return make


class Lines:
    """A pipe's lines, which a test can wait for without hanging."""

    def __init__(self, pipe):
        self._lines = queue.Queue()
        threading.Thread(target=self._read, args=[pipe], daemon=True).start()

    def _read(self, pipe):
        with pipe:
            for line in pipe:
                self._lines.put(line.decode().rstrip("\n"))
        self._lines.put(None)

    def next(self):
        return self._lines.get(timeout=PATIENCE)

    def until(self, words):
        seen = []
        while words not in (line := self.next() or pytest.fail(f"it never said {words!r}, but {seen}")):
            seen.append(line)
        return line

    def rest(self):
        return list(iter(self.next, None))


@pytest.fixture
def listen():
    """Starts `carasr listen`. The lines of its pipes are in `.out` and `.err`."""
    started = []

    def start(*arguments, env=None, **pipes):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | pipes
        command = [sys.executable, "-m", "carasr", "listen", *map(str, arguments)]
        # Unbuffered output would hide a missing flush.
        process = subprocess.Popen(command, env=os.environ | {"PYTHONUNBUFFERED": ""} | (env or {}), **pipes)
        process.out, process.err = (pipe and Lines(pipe) for pipe in (process.stdout, process.stderr))
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()
