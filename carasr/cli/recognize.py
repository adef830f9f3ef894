"""carasr recognize"""

from carasr.cli import options
from carasr.cli.console import describe, for_each_file, print_json, printable, timed
from carasr.recognition.model import DEFAULT_MODEL
from carasr.recognition.recognizer import DEFAULT_THRESHOLD, Recognizer
from carasr.recognition.results import Command, NoCommand, Result, result_json


def recognize(
    audio: options.AudioFiles,
    commands: options.CommandFile = None,
    grammar: options.GrammarFile = None,
    model: options.ModelName = DEFAULT_MODEL,
    lexicon: options.LexiconFile = None,
    method: options.MethodName = None,
    car: options.CarFile = None,
    threshold: options.Threshold = DEFAULT_THRESHOLD,
    top: options.Top = 1,
    single: options.Single = False,
    spot: options.Spot = False,
    one_pass: options.OnePass = False,
    channel: options.Channel = None,
    rate: options.RawRate = None,
    as_json: options.AsJson = False,
) -> None:
    """Recognise the commands in recordings. With no list or grammar, it listens for the built-in car commands."""
    recognizer = Recognizer(
        commands,
        grammar=grammar,
        model=model,
        lexicon=lexicon,
        method=method,
        car=car,
        threshold=threshold,
        top=top,
        single=single,
        spot=spot,
        one_pass=one_pass,
    )

    def answer(file: str) -> None:
        result = recognizer.recognize(file, sample_rate=rate, channel=channel)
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
            lines.append(timed(heard, "(speech, but no command)"))
    return lines or ["    no speech"]
