"""carasr calibrate"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from carasr.channels.wiring import Wiring, parse_seats
from carasr.cli import options
from carasr.cli.console import left_out, printable, read_corpora, warn, working
from carasr.cli.guided import record_prompts
from carasr.cli.outputs import Outputs
from carasr.errors import CarasrError
from carasr.evaluation.pictures import check_plotting
from carasr.evaluation.table_plot import plot_table
from carasr.features.ear.hub import load_encoder
from carasr.formats.audio import Reading
from carasr.live.microphone import choose_device, microphones, open_device
from carasr.live.source import Source, first_seat, open_pipe
from carasr.live.warm_up import warm_up
from carasr.model.car import car_and_model
from carasr.model.model import DEFAULT_MODEL, Model, load_model
from carasr.settings import choose_vocabulary
from carasr.training import calibration
from carasr.training.calibration.learner import Estimator, Learner, TableForm
from carasr.training.calibration.prompts import choose_prompts
from carasr.training.calibration.takes import Screener
from carasr.units import Hertz

Sources = Annotated[list[Path] | None, Argument(metavar="[AUDIO_OR_MANIFEST]...", help="Speech recorded in the car.")]
Seats = Annotated[
    list[str] | None,
    Option("--seat", metavar="NAME=CHANNEL[,CHANNEL]", help="Repeat for each seat. The first one is calibrated."),
]


def calibrate(
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The car file to write.")],
    sources: Sources = None,
    guided: Annotated[bool, Option("--guided", help="Show a dozen of your commands, and record them.")] = False,
    extend: Annotated[Path | None, Option(metavar="FILE", help="A car file to add to. It may be the output.")] = None,
    commands: options.CommandFile = None,
    grammar: options.GrammarFile = None,
    lists: options.ListFiles = None,
    model: options.ModelName = DEFAULT_MODEL,
    lexicon: options.LexiconFile = None,
    driver: Annotated[bool, Option(help="Learn one driver's voice, or else the car, for everyone.")] = True,
    estimator: Annotated[Estimator | None, Option(help="For the table. Default: the best in a trial.")] = None,
    table: Annotated[TableForm | None, Option(help="full corrects the variances too. Default: the best.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE.png", help="Draw the table.")] = None,
    device: Annotated[str | None, Option(metavar="NUMBER_OR_NAME", help="The microphone for --guided.")] = None,
    stdin: Annotated[bool, Option("--stdin", help="With --guided, read WAV or raw PCM from standard input.")] = False,
    channel: options.Channel = None,
    reference_channel: options.ReferenceChannels = None,
    seat: Seats = None,
    allow_cut_off: options.AllowCutOff = False,
    rate: options.RawRate = None,
    force: options.Force = False,
    jobs: options.Jobs = None,
    dask: options.Dask = None,
) -> None:
    """Learn a driver, a microphone and a car, for --car."""
    if bool(sources) == guided:
        raise CarasrError("give either recordings or --guided")
    if (stdin or device is not None) and (not guided or (stdin and device is not None)):
        raise CarasrError("--guided takes either --stdin or --device, and neither goes without it")
    loaded, utterances = load_model(model).with_lexicon(lexicon), read_corpora(sources or ())
    named, (earlier, loaded) = options.named_lists(lists), car_and_model(extend, loaded) if extend else (None, loaded)
    inputs = [*(sources or ()), *filter(None, (commands, *(grammar or ()), lexicon)), *named.values()]
    outputs = Outputs("calibrate", [*inputs, *(utterance.audio for utterance in utterances)], force=force)
    outputs.check_file(output, "car")
    if plot:
        _check_plot(outputs.check(plot), [output, extend or output])
    loaded = _able_to_hear(loaded, extend)
    seats = parse_seats(seat)
    wiring = Wiring(channel, reference_channel, seats)
    reading = Reading(
        channel=channel, reference_channel=reference_channel, seats=seats, raw_rate=rate, allow_cut_off=allow_cut_off
    )
    vocabulary = choose_vocabulary(commands, grammar, loaded, named) if commands or grammar or named else None
    if guided:
        vocabulary = vocabulary or choose_vocabulary(None, None, loaded)
        prompts = choose_prompts(vocabulary, loaded)
        warm_up(loaded, vocabulary)
        with _opened(device, rate, wiring, stdin=stdin) as source:
            takes = record_prompts(prompts, source, Screener(loaded, earlier))
        result = calibration.learn(takes, Learner(loaded, estimator, table, earlier), vocabulary, driver=driver)
    else:
        with working(jobs, dask) as workers:
            result = calibration.calibrate(
                utterances,
                loaded,
                vocabulary=vocabulary,
                extend=earlier,
                driver=driver,
                estimator=estimator,
                form=table,
                workers=workers,
                **reading,
            )
    left_out(result.problems)
    result.car.save(output)
    print(printable(f"{output}: calibrated for {loaded.name} on {result.speech:.0f} s of speech"))
    print("\n".join(result.report()))
    if plot:
        outputs.write(plot, plot_table(result.car.table))


def _check_plot(plot: Path, cars: list[Path]) -> None:
    check_plotting()
    if plot.resolve() in (car.resolve() for car in cars):
        raise CarasrError("the plot and the car file need different names", plot)


def _able_to_hear(model: Model, extend: Path | None) -> Model:
    """A car file that is extended fits no other model, so for that a missing encoder is an error."""
    if extend and model.ear:
        load_encoder(model.ear.encoder)
    return model.able_to_hear()


@contextmanager
def _opened(device: str | None, rate: Hertz | None, wiring: Wiring, *, stdin: bool) -> Iterator[Source]:
    if not stdin:
        with open_device(choose_device(microphones(), device), rate, wiring, warn) as source:
            yield first_seat(source, wiring)
    elif sys.stdin is None or sys.stdin.isatty():
        raise CarasrError("nothing is piped in: try arecord -f S16_LE -r 16000 | carasr calibrate --guided --stdin")
    else:
        yield first_seat(open_pipe(sys.stdin.buffer, rate, wiring), wiring)
