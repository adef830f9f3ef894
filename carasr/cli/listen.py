"""carasr listen"""

import select
import sys
from contextlib import ExitStack, closing
from typing import Annotated

from typer import Option

from carasr.channels.wiring import Wiring, parse_seats
from carasr.cli import options
from carasr.cli.console import print_json, printable
from carasr.cli.screen import Screen
from carasr.errors import CarasrError
from carasr.features.framing import NO_SAMPLES
from carasr.live.keyboard import TalkKey, open_keyboard
from carasr.live.microphone import choose_device, microphones, open_device
from carasr.live.source import Source, open_pipe, until_interrupted
from carasr.live.warm_up import warm_up_channels, warmed_up
from carasr.recognition.recognizer import Recognizer
from carasr.recognition.stream import Stream
from carasr.settings import Settings


@options.with_settings()
def listen(
    *,
    stdin: Annotated[bool, Option("--stdin", help="Read WAV or raw 16-bit mono PCM from standard input.")] = False,
    rate: Annotated[int | None, Option(metavar="HZ", help="The sample rate of raw PCM, or for the microphone.")] = None,
    device: Annotated[str | None, Option(metavar="NUMBER_OR_NAME", help="The microphone to use.")] = None,
    list_devices: Annotated[bool, Option("--list-devices", help="List the microphones, and stop.")] = False,
    partials: Annotated[bool, Option("--partials", help="Show the words as they are said.")] = False,
    push_to_talk: Annotated[bool, Option("--push-to-talk", help="Take a command only after the space bar.")] = False,
    quick: Annotated[bool, Option("--quick", help="Give a command as soon as it is complete.")] = False,
    hold: Annotated[
        float | None,
        Option(
            min=0,
            metavar="SECONDS",
            help="Keep each command back this long, in case it is taken back. Default: with --json, until it is final.",
        ),
    ] = None,
    cancellations: Annotated[
        bool, Option("--cancellations", help="With --json, answer early, and print what is taken back.")
    ] = False,
    settings: Settings,
    channel: options.Channel = None,
    reference_channel: options.ReferenceChannels = None,
    seat: options.Seats = None,
    as_json: options.AsJson = False,
) -> None:
    """Recognise commands as they are spoken, from a microphone or a pipe, until Ctrl-C."""
    if list_devices:
        return _list_devices(as_json=as_json)
    if stdin and device is not None:
        raise CarasrError("give either --stdin or --device, not both")
    if stdin and (sys.stdin is None or sys.stdin.isatty()):
        raise CarasrError("nothing is piped in: try arecord -f S16_LE -r 16000 | carasr listen --stdin")
    seats = parse_seats(seat) or None
    wiring = Wiring(channel, reference_channel, seats)
    microphone = None if stdin else choose_device(microphones(), device)
    with ExitStack() as cleanup:
        typed = cleanup.enter_context(open_keyboard()) if push_to_talk else None
        recognizer = Recognizer(settings=warmed_up(options.loaded(settings)))
        screen = cleanup.enter_context(Screen(wiring, as_json=as_json, has_key=push_to_talk))
        if microphone:
            warm_up_channels(microphone.channels)
            source = cleanup.enter_context(open_device(microphone, rate, wiring, screen.warn))
        else:
            source = open_pipe(sys.stdin.buffer, rate, wiring)
        stream = recognizer.stream(
            source.rate,
            channel=channel,
            reference_channel=reference_channel,
            seats=seats,
            partials=partials,
            cancellations=cancellations or not as_json,
            quick=quick,
            hold=hold,
            push_to_talk=push_to_talk,
        )
        screen.warn(f"listening to {source.name} at {source.rate} Hz; Ctrl-C stops")
        key = TalkKey(stream, typed, list(seats or ()), screen.warn) if typed else None
        try:
            return _follow(source, stream, screen, key)
        except BrokenPipeError:
            screen.warn("stopped, because the program that read the commands has closed its pipe")
            raise


def _list_devices(*, as_json: bool) -> None:
    for device in microphones():
        if as_json:
            print_json(device._asdict())
        else:
            about = f"{device.host_api}, {device.channels} channels, {device.rate} Hz"
            about += ", the default" if device.is_default else ""
            print(printable(f"{device.number:3}  {device.name}  ({about})"))


def _follow(source: Source, stream: Stream, screen: Screen, key: TalkKey | None) -> None:
    with closing(until_interrupted(source.blocks)) as blocks:
        try:
            for block in blocks:
                events = stream.events(block)
                screen.show(block, events)
                if key:
                    key.follow(events, len(block) / source.rate)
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
