"""Microphones, through PortAudio."""

import queue
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from carasr.channels.wiring import Wiring
from carasr.errors import CarasrError, require
from carasr.live.source import BLOCK, Source
from carasr.units import Floats, Hertz, Seconds, to_samples

# Audio older than this is dropped, since a command that comes late does more harm than one that is missed.
_BACKLOG: Seconds = 3
_GONE_AFTER: Seconds = 3
_SHORT_WAIT: Seconds = 0.25
# Sound servers and ALSA's plug-ins offer 32 channels or more, whatever is behind them. Of such a device, two are taken.
_MOST_REAL_CHANNELS = 16


class Device(NamedTuple):
    number: int
    name: str
    channels: int
    rate: Hertz
    is_default: bool
    #: Such as ALSA or WASAPI. Windows lists each microphone once for each of these.
    host_api: str = ""


def _sounddevice() -> ModuleType:
    try:
        return require("sounddevice", extra="live")
    except OSError as error:
        raise CarasrError("PortAudio is not installed: apt-get install libportaudio2, or use --stdin") from error


def microphones() -> list[Device]:
    sounddevice = _sounddevice()
    default = sounddevice.default.device[0]
    found = [
        Device(
            number,
            about["name"],
            about["max_input_channels"],
            int(about["default_samplerate"]),
            number == default,
            sounddevice.query_hostapis(about["hostapi"])["name"],
        )
        for number, about in enumerate(sounddevice.query_devices())
        if about["max_input_channels"]
    ]
    if not found:
        raise CarasrError("no microphone was found: plug one in, or pipe audio to --stdin")
    return found


def choose_device(devices: list[Device], wanted: str | None) -> Device:
    """By its number, its name, or a part of its name that no other of its host API has. The default's comes first."""
    default = next((device for device in devices if device.is_default), devices[0])
    if wanted is None:
        return default
    devices = sorted(devices, key=lambda device: device.host_api != default.host_api)
    matches = [device for device in devices if wanted in (str(device.number), device.name)][:1]
    if not matches and not wanted.isdigit():
        matches = [device for device in devices if wanted.casefold() in device.name.casefold()]
        matches = [device for device in matches if device.host_api == matches[0].host_api]
    if len(matches) != 1:
        cause = f"{len(matches)} microphones match" if matches else "no such microphone"
        raise CarasrError(f"{cause}: see carasr listen --list-devices", wanted)
    return matches[0]


class Backlog:
    """Carries blocks from PortAudio's thread to the listener's."""

    def __init__(self, name: str, warn: Callable[[str], None]) -> None:
        self._name, self._warn = name, warn
        self._blocks: queue.Queue[Floats] = queue.Queue(round(_BACKLOG / BLOCK))
        self._overran = False

    def put(self, block: Floats, *, overran: bool) -> None:
        if self._blocks.full():
            overran = True
            with suppress(queue.Empty):
                self._blocks.get_nowait()
        self._overran |= overran
        self._blocks.put_nowait(block)

    def __iter__(self) -> Iterator[Floats]:
        while True:
            blocks = [self._wait()]
            # One large block costs less than many small ones, which is how a listener that fell behind catches up.
            with suppress(queue.Empty):
                while True:
                    blocks.append(self._blocks.get_nowait())
            if self._overran:
                self._overran = False
                self._warn(f"{self._name}: overrun: some audio was lost because this machine fell behind")
            yield np.concatenate(blocks)

    def _wait(self) -> Floats:
        # In short waits, so that time spent suspended (Ctrl-Z, a closed lid) is not held against the microphone.
        for _ in range(round(_GONE_AFTER / _SHORT_WAIT)):
            with suppress(queue.Empty):
                return self._blocks.get(timeout=_SHORT_WAIT)
        raise CarasrError("the microphone has stopped sending audio: was it unplugged?", self._name)


@contextmanager
def open_device(device: Device, rate: Hertz | None, wiring: Wiring, warn: Callable[[str], None]) -> Iterator[Source]:
    sounddevice, backlog, rate = _sounddevice(), Backlog(device.name, warn), rate or device.rate
    wiring.columns(device.channels, device.name)
    # ALSA names the positions of channels only for even numbers of them, and a sound server routes by those names.
    pairs = min(device.channels, wiring.channels_needed + wiring.channels_needed % 2)
    count = device.channels if device.channels <= _MOST_REAL_CHANNELS else pairs

    def receive(samples: Floats, _count: int, _time: Any, status: Any) -> None:
        backlog.put(samples.copy(), overran=status.input_overflow)

    try:
        stream = sounddevice.InputStream(
            rate, to_samples(BLOCK, rate), device.number, count, "float32", "high", callback=receive
        )
        stream.start()
    except (sounddevice.PortAudioError, OverflowError) as error:
        raise CarasrError(f"the microphone cannot be opened ({error.args[0]})", device.name) from error
    with closing(stream):
        yield Source(device.name, rate, iter(backlog))
