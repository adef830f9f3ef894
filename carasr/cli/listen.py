"""carasr listen"""

import select
import sys
from collections.abc import Iterable
from contextlib import closing, nullcontext
from typing import Annotated

from typer import Option

from carasr.cli import options
from carasr.cli.console import describe, describe_refusal, print_json, printable, timed, warn
from carasr.decision.commands import Command
from carasr.dialogue.events import Event, NoCommand, Unwoken, Woken
from carasr.endpointing.segmenter import SpeechStarted
from carasr.errors import CarasrError
from carasr.features.framing import NO_SAMPLES
from carasr.live.meter import Meter
from carasr.live.microphone import choose_device, microphones, open_microphone
from carasr.live.source import Source, piped, until_interrupted
from carasr.live.warm_up import warmed_up
from carasr.recognition.recognizer import Recognizer
from carasr.recognition.settings import Settings
from carasr.recognition.stream import Stream
from carasr.units import Floats, Segment


@options.with_settings()
def listen(
    *,
    stdin: Annotated[bool, Option("--stdin", help="Read WAV or raw 16-bit mono PCM from standard input.")] = False,
    rate: Annotated[int | None, Option(metavar="HZ", help="The sample rate of raw PCM, or for the microphone.")] = None,
    device: Annotated[str | None, Option(metavar="NUMBER_OR_NAME", help="The microphone to use.")] = None,
    list_devices: Annotated[bool, Option("--list-devices", help="List the microphones, and stop.")] = False,
    settings: Settings,
    channel: options.Channel = None,
    reference_channel: options.ReferenceChannels = None,
    as_json: options.AsJson = False,
) -> None:
    """Recognise commands as they are spoken, from a microphone or a pipe, until Ctrl-C."""
    if list_devices:
        return _list_devices(as_json=as_json)
    if stdin and device is not None:
        raise CarasrError("give either --stdin or --device, not both")
    if stdin and (sys.stdin is None or sys.stdin.isatty()):
        raise CarasrError("nothing is piped in: try arecord -f S16_LE -r 16000 | carasr listen --stdin")
    microphone = None if stdin else choose_device(microphones(), device)
    recognizer = Recognizer(settings=warmed_up(settings))
    screen = _Screen(as_json=as_json)
    with (
        open_microphone(microphone, rate, channel, screen.warn, reference_channel)
        if microphone
        else nullcontext(piped(sys.stdin.buffer, rate, channel, reference_channel))
    ) as source:
        try:
            return _follow(source, recognizer.stream(source.rate), screen)
        except BrokenPipeError:
            warn("stopped, because the program that read the commands has closed its pipe")
            raise


def _list_devices(*, as_json: bool) -> None:
    for device in microphones():
        if as_json:
            print_json(device._asdict())
        else:
            about = f"{device.channels} channels, {device.rate} Hz" + (", the default" if device.is_default else "")
            print(printable(f"{device.number:3}  {device.name}  ({about})"))


class _Screen:
    """Commands go to standard output. The meter stays below them, on standard error."""

    def __init__(self, *, as_json: bool) -> None:
        self._as_json = as_json
        self._meter, self._speaking = Meter(sys.stderr), False

    def warn(self, message: str) -> None:
        self._meter.erase()
        warn(message)

    def show(self, block: Floats, events: Iterable[Event]) -> None:
        for event in events:
            match event:
                case SpeechStarted() | Segment():
                    self._speaking = isinstance(event, SpeechStarted)
                case Command() if self._as_json:
                    self._meter.erase()
                    print_json(event.as_dict())
                case Command():
                    self._print(event, describe(event), *map(describe, event.alternatives))
                case NoCommand():
                    self._print(event, describe_refusal(event))
                case Woken():
                    self._print(event, "(awake: say a command)")
                case Unwoken(command):
                    self._print(command, f"(no wake phrase before: {printable(command.text)})")
        self._meter.show(block, speaking=self._speaking)

    def close(self) -> None:
        self._meter.erase()

    def _print(self, heard: Command | NoCommand | Woken, *lines: str) -> None:
        self._meter.erase()
        print(timed(heard, *lines), file=sys.stderr if self._as_json else sys.stdout, flush=True)


def _follow(source: Source, stream: Stream, screen: _Screen) -> None:
    screen.warn(f"listening to {source.name} at {source.rate} Hz; Ctrl-C stops")
    with closing(screen), closing(until_interrupted(source.blocks)) as blocks:
        try:
            for block in blocks:
                screen.show(block, stream.events(block))
                _check_reader()
        except CarasrError as error:
            # What was said before the source failed still counts.
            if error.source == source.name:
                screen.show(NO_SAMPLES, stream.events(NO_SAMPLES, last=True))
            raise
        screen.show(NO_SAMPLES, stream.events(NO_SAMPLES, last=True))


def _check_reader() -> None:
    """Without this, a closed pipe would be noticed only at the next command, with the microphone open until then."""
    if sys.platform == "linux":
        poll = select.poll()
        poll.register(1, select.POLLERR)
        if poll.poll(0):
            raise BrokenPipeError
