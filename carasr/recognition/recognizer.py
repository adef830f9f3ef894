"""The library's front door: a recognizer, and the streams that it opens."""

from dataclasses import replace
from typing import Any

from carasr.channels.downmix import ChannelNumbers, Downmix, channel_numbers
from carasr.endpointing.classical import DETECTORS
from carasr.endpointing.classical.parts import detect_in_parts
from carasr.endpointing.nearest import find_nearest_voice
from carasr.endpointing.stream import find_segments
from carasr.errors import CarasrError, check_choice
from carasr.features.framing import NO_SAMPLES, marking_last
from carasr.formats.paths import AnyPath
from carasr.hmm.likelihood import Method
from carasr.language.grammar.lists import Lists
from carasr.recognition.car import load_car
from carasr.recognition.decoder import Decoder
from carasr.recognition.gate import Gate
from carasr.recognition.listeners import listener_for
from carasr.recognition.model import DEFAULT_MODEL, Model, load_model
from carasr.recognition.online_pipeline import OnlinePipeline
from carasr.recognition.recordings import Block, BlockReader, Recording, checked_rate, opened
from carasr.recognition.results import Command, Event, NoCommand, Result
from carasr.recognition.scoring import Scoring
from carasr.recognition.settings import Commands, Settings, choose_vocabulary
from carasr.units import Hertz, Segment

DETECTOR_NAMES = ("hmm", *DETECTORS)


def detector_model(detector: str, model: AnyPath | Model, *, foreground: bool = False) -> Model | None:
    """The model, if the detector needs one."""
    check_choice("detector", detector, DETECTOR_NAMES)
    loaded = load_model(model) if detector == "hmm" else None
    if foreground and not (loaded and loaded.front_end.knows_foreground):
        who = f"the model {loaded.name}" if loaded else f"the detector {detector}"
        raise CarasrError(f"{who} cannot tell the foreground from other voices: use hmm with the model en or zh")
    return loaded


def find_speech(
    audio: Recording,
    *,
    sample_rate: float | None = None,
    channel: int | None = None,
    reference_channel: ChannelNumbers = None,
    allow_cut_off: bool = False,
    detector: str = "hmm",
    model: AnyPath | Model = DEFAULT_MODEL,
    foreground: bool = False,
) -> list[Segment]:
    """The speech in a recording.

    Args:
        audio: A file's path, or samples, as `Recognizer.recognize` takes them.
        sample_rate: In Hz. Samples and raw PCM files need it.
        channel: The channel to use, from 1. By default, a mix of the live ones.
        reference_channel: The channel with what the loudspeakers are fed, or a list of them. Their echo is cancelled.
        allow_cut_off: Read a file that is cut off or damaged as far as it goes, and do not refuse it.
        detector: "hmm", or one of the classical detectors that `carasr endpoints --help` lists.
        model: A shipped model's name, a model's folder, or what `load_model` gave. Only "hmm" uses it.
        foreground: Find only the nearest voice, as recognition does, and not everyone's speech.

    Example:
        >>> round(find_speech("drive.flac")[0].start, 1)
        1.2
    """
    loaded = detector_model(detector, model, foreground=foreground)
    with opened(audio, sample_rate, channel, reference_channel, allow_cut_off) as (blocks, rate):
        if loaded:
            return (find_nearest_voice if foreground else find_segments)(
                loaded.endpointer, loaded.front_end, blocks, rate
            )
        return list(detect_in_parts(DETECTORS[detector], blocks, rate))


class Recognizer:
    """Recognises one vocabulary. It never changes, so threads may share it.

    Args:
        settings: A `Settings`. The other arguments, its `options`, are its fields, and replace those that it has.
    {options}

    Example:
        >>> recognizer = Recognizer(["open the window", "call home"], threshold=0.6)
        >>> [command.text for command in recognizer.recognize("drive.flac")]
        ['open the window', 'call home']
    """

    def __init__(self, commands: Commands | None = None, *, settings: Settings | None = None, **options: Any) -> None:
        if commands is not None:
            options["commands"] = commands
        settings = replace(settings or Settings(), **options)
        model = settings.loaded_model()
        car = None if settings.car is None else load_car(settings.car, model)
        self._scoring = Scoring(model, settings.method, car, spotting=settings.spot)
        self._settings, self._decoder = settings, self._decoder_for(settings)

    @property
    def method(self) -> Method:
        """The likelihood that it uses."""
        return self._scoring.method

    def recognize(
        self,
        audio: Recording,
        *,
        sample_rate: float | None = None,
        channel: int | None = None,
        reference_channel: ChannelNumbers = None,
        allow_cut_off: bool = False,
    ) -> Result:
        """The commands in a recording.

        Args:
            audio: A file's path; or an array of integers or floats, shaped (samples,), (samples, channels) or
                (channels, samples); or bytes of 16-bit little-endian mono PCM.
            sample_rate: In Hz. Samples and raw PCM files need it.
            channel: The channel to use, from 1. By default, a mix of the live ones.
            reference_channel: The channel with what the loudspeakers are fed, or a list of them, to cancel.
            allow_cut_off: Read a file that is cut off or damaged as far as it goes, and do not refuse it.

        Example:
            >>> samples, rate = soundfile.read("drive.flac")
            >>> Recognizer().recognize(samples, sample_rate=rate)[2].values
            {'contact': 'home'}
        """
        with opened(audio, sample_rate, channel, reference_channel, allow_cut_off) as (blocks, rate):
            stream = self.stream(rate)
            events = [event for block, last in marking_last(blocks) for event in stream.events(block, last=last)]
        return Result(
            [event for event in events if isinstance(event, Command)],
            [event for event in events if isinstance(event, Segment)],
            [event for event in events if isinstance(event, NoCommand)],
        )

    def stream(
        self, sample_rate: float, *, channel: int | None = None, reference_channel: ChannelNumbers = None
    ) -> "Stream":
        """A new `Stream`, for audio that arrives block by block at `sample_rate` Hz.

        `channel` and `reference_channel` choose among the blocks' channels, as they do for `recognize`.
        """
        return Stream(self, checked_rate(sample_rate), channel, reference_channel)

    def _decoder_for(self, settings: Settings) -> Decoder:
        vocabulary = choose_vocabulary(settings.commands, settings.grammar, self._scoring.model, settings.lists)
        return Decoder(self._scoring, vocabulary, settings)


# The options are explained once, where they are declared. Python drops docstrings when it runs with -OO.
if Recognizer.__doc__ and Settings.__doc__:
    _OPTIONS = Settings.__doc__.partition("Args:\n")[2].partition("\n\n")[0]
    Recognizer.__doc__ = "\n".join(_OPTIONS if "{options}" in line else line for line in Recognizer.__doc__.split("\n"))


class Stream:
    """Recognises audio as it arrives. The results do not depend on the sizes of the blocks.

    One thread pushes the audio, and any thread may call `listen_for`. Open one with `Recognizer.stream`.

    Args:
        recognizer: Whose vocabulary and settings it starts with.
        sample_rate: Of the blocks, in Hz.
        channel: The channel to use, from 1. By default, a mix of the live ones.
        reference_channel: The channel with what the loudspeakers are fed, or a list of them. Their echo is cancelled.

    Example:
        >>> stream = Recognizer(["call home"]).stream(16000)
        >>> for block in soundfile.blocks("drive.flac", blocksize=320, dtype="int16"):
        ...     for command in stream.push(block):
        ...         print(command.text)
        call home
        >>> stream.close()
        []
    """

    def __init__(
        self,
        recognizer: Recognizer,
        sample_rate: Hertz,
        channel: int | None = None,
        reference_channel: ChannelNumbers = None,
    ) -> None:
        self._channels = channel, channel_numbers(reference_channel)
        self._recognizer, self._sample_rate = recognizer, sample_rate
        self._settings, self._decoder = recognizer._settings, recognizer._decoder
        #: The last grammar with its lists, and their decoder, to come back to after a question.
        self._filled = (self._settings, self._decoder) if self._settings.commands is None else None
        self._closed = False
        self.reset()

    def push(self, block: Block) -> list[Command]:
        """The commands that this `block` completes. It holds any number of samples, as `recognize` takes them."""
        return [event for event in self.events(block) if isinstance(event, Command)]

    def close(self) -> list[Command]:
        """The commands in the speech that is still open."""
        return [event for event in self.events(NO_SAMPLES, last=True) if isinstance(event, Command)]

    def events(self, block: Block, *, last: bool = False) -> list[Event]:
        """As `push` of this `block`, or with `last` as `push` and `close`, but with every event.

        They are `SpeechStarted`, `Segment`, `Command` and `NoCommand`, and with a wake phrase `Woken` and `Unwoken`.
        """
        if self._closed:
            if len(block):
                raise CarasrError("the stream is closed: reset it to go on")
            return []
        samples = self._downmix.push(self._reader.read(block), last=last)
        self._closed = last
        pipeline, listener, judge = self._pipeline, self._listener, self._gate.judge
        listener.decoder = self._decoder
        events: list[Event] = []
        for event in pipeline.push(samples, last=last):
            events += [*judge(listener.wait_until(event.start)), event]
            if isinstance(event, Segment):
                events += judge(listener.hear(event))
        events += judge(listener.finish() if last else listener.wait_until(pipeline.settled))
        pipeline.forget_before(listener.needs_from)
        return events

    def listen_for(
        self, commands: Commands | None = None, *, grammar: AnyPath | None = None, lists: Lists | None = None
    ) -> None:
        """Change the vocabulary, for all speech that has not yet ended. No audio is lost.

        Args:
            commands: The commands themselves, or the path of a list.
            grammar: The path of a JSGF grammar. With no argument at all, the built-in one is used.
            lists: Entries for the grammar's rules. Given alone, they are for the grammar that was used last.
                That grammar keeps the lists that are not given, also when the stream comes back to it.

        Example:
            >>> stream = Recognizer(lists={"contact": ["Anna Example"]}).stream(16000)
            >>> stream.listen_for(lists={"contact": ["Anna Example", "Ben Sample"]})
            >>> stream.listen_for(["yes", "no"])
            >>> stream.listen_for()
        """
        if commands is None and self._filled:
            last, decoder = self._filled
            grammar = last.grammar if lists and grammar is None else grammar
            if grammar == last.grammar and last.lists:
                if not lists:
                    self._decoder = decoder
                    return
                lists = {**last.lists, **lists}
        settings = replace(self._settings, commands=commands, grammar=grammar, lists=lists)
        self._decoder = self._recognizer._decoder_for(settings)
        if commands is None:
            self._filled = settings, self._decoder

    def reset(self) -> None:
        """Forget all that was heard, and count time from 0 again. The vocabulary stays."""
        self._pipeline = OnlinePipeline(self._decoder.scoring.model, self._sample_rate)
        self._listener, self._gate = listener_for(self._pipeline, self._decoder, self._settings), Gate(self._settings)
        self._reader, self._downmix, self._closed = BlockReader(), Downmix(self._sample_rate, *self._channels), False
