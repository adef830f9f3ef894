"""carasr recognize"""

from carasr.channels.wiring import parse_seats
from carasr.cli import options
from carasr.cli.console import describe, describe_refusal, for_each_file, print_json, printable, timed
from carasr.decision.commands import Command
from carasr.dialogue.events import NoCommand
from carasr.recognition.recognizer import Recognizer
from carasr.recognition.results import Result, result_json
from carasr.settings import Settings


@options.with_settings()
def recognize(
    audio: options.AudioFiles,
    settings: Settings,
    channel: options.Channel = None,
    reference_channel: options.ReferenceChannels = None,
    seats: options.Seats = None,
    allow_cut_off: options.AllowCutOff = False,
    rate: options.RawRate = None,
    as_json: options.AsJson = False,
) -> None:
    """Recognise the commands in recordings. With no list or grammar, it listens for the built-in car commands."""
    recognizer, named_seats = Recognizer(settings=options.loaded(settings)), parse_seats(seats)

    def answer(file: str) -> None:
        result = recognizer.recognize(
            file,
            sample_rate=rate,
            channel=channel,
            reference_channel=reference_channel,
            allow_cut_off=allow_cut_off,
            seats=named_seats,
        )
        if as_json:
            print_json({"audio": file} | result_json(result))
        else:
            print(printable(file), *_lines(result), sep="\n", flush=True)

    for_each_file(audio, answer, as_json=as_json)


def _lines(result: Result) -> list[str]:
    lines = []
    verdicts: list[Command | NoCommand] = [*result.commands, *result.rejected]
    for heard in sorted(verdicts, key=lambda heard: heard.start):
        if isinstance(heard, Command):
            lines.append(timed(heard, describe(heard), *map(describe, heard.alternatives)))
        else:
            lines.append(timed(heard, describe_refusal(heard)))
    return lines or ["    speech, but no command" if result.segments else "    no speech"]
