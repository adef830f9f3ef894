"""The library's front door."""

from dataclasses import replace
from typing import Any

from carasr.channels.wiring import ChannelNumbers, Seats, Wiring
from carasr.endpointing.classical import DETECTORS
from carasr.endpointing.classical.parts import detect_in_parts
from carasr.endpointing.nearest import find_nearest_voice
from carasr.endpointing.stream import find_segments
from carasr.errors import CarasrError, check_choice, warn
from carasr.features.framing import marking_last
from carasr.formats.paths import AnyPath
from carasr.hmm.likelihood import Method
from carasr.language.grammar.lists import Lists
from carasr.language.sources import Commands, Grammars
from carasr.model.acoustics import Acoustics
from carasr.model.model import DEFAULT_MODEL, Model, load_model
from carasr.recognition.recordings import Recording, checked_rate, open_recording, opened
from carasr.recognition.results import Result, result_of
from carasr.recognition.stream import Stream
from carasr.recognition.vocabularies import Prepared, Vocabularies, Wording
from carasr.settings import Settings, model_and_cars
from carasr.units import Seconds, Segment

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
        channel: The channel to use, from 1. By default, all of them, as an array.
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

    def __init__(
        self, commands: Commands | Prepared | None = None, *, settings: Settings | None = None, **options: Any
    ) -> None:
        like = commands if isinstance(commands, Prepared) else None
        if like:
            options |= {"commands": like.vocabulary, "grammar": None, "lists": None}
        elif commands is not None:
            options["commands"] = commands
        settings = replace(settings or Settings(), **options)
        model, own = model_and_cars(settings)
        cars = {None: None} | own
        acoustics = {seat: Acoustics(model, settings.method, car, spotting=settings.spot) for seat, car in cars.items()}
        wording = like.wording if like else Wording.of(settings.commands, settings.grammar, settings.lists)
        self._prepared = Prepared(wording, settings, acoustics, like)
        self._settings = settings
        try:
            self._prepared.vocabulary.check_intents(settings.thresholds.by_intent, "threshold")
        except CarasrError as error:
            warn(error)  # A vocabulary that a stream changes to may have it.

    @property
    def prepared(self) -> Prepared:
        """Its own vocabulary, for a stream to come back to, or as the `commands` of another recognizer."""
        return self._prepared

    @property
    def intents(self) -> list[str]:
        """The names of its public rules, and the text of each plain command."""
        return list(self._prepared.intents)

    @property
    def method(self) -> Method:
        """The likelihood that it uses."""
        return self._prepared.acoustics[None].method

    def prepare(
        self,
        commands: Commands | Prepared | None = None,
        *,
        grammar: Grammars | None = None,
        lists: Lists | None = None,
    ) -> Prepared:
        """Another vocabulary, which `listen_for` and `ask` of its streams then take with no more work.

        Args:
            commands: The commands themselves, the path of a list, or a prepared vocabulary to give other lists.
            grammar: A grammar's path or text, or a list of them.
            lists: Entries for the grammars' rules. Where one is lacking, the recognizer's own serves.

        Example:
            >>> recognizer = Recognizer()
            >>> player = recognizer.prepare(["next track", "pause"])
            >>> recognizer.stream(16000).listen_for(player)
        """
        return Vocabularies(self._prepared).prepare(commands, grammar, lists)

    def recognize(
        self,
        audio: Recording,
        *,
        sample_rate: float | None = None,
        channel: int | None = None,
        reference_channel: ChannelNumbers = None,
        allow_cut_off: bool = False,
        seats: Seats | None = None,
    ) -> Result:
        """The commands in a recording.

        Args:
            audio: A file's path; or an array of integers or floats, shaped (samples,), (samples, channels) or
                (channels, samples); or bytes of 16-bit little-endian mono PCM.
            sample_rate: In Hz. Samples and raw PCM files need it.
            channel: The channel to use, from 1. By default, all of them, as an array.
            reference_channel: The channel with what the loudspeakers are fed, or a list of them, to cancel.
            allow_cut_off: Read a file that is cut off or damaged as far as it goes, and do not refuse it.
            seats: Each seat's name, with the channel of its microphone or a list of them.

        Example:
            >>> samples, rate = soundfile.read("drive.flac")
            >>> Recognizer().recognize(samples, sample_rate=rate)[2].values
            {'contact': 'home'}
        """
        with open_recording(audio, sample_rate, Wiring(channel, reference_channel, seats), allow_cut_off) as feed:
            wiring = feed.wiring.channel, feed.wiring.reference_channel
            stream = Stream(self, feed.rate, *wiring, seats=seats, cancellations=True, source=feed.source)
            return result_of(e for block, last in marking_last(feed.blocks) for e in stream.events(block, last=last))

    def stream(
        self,
        sample_rate: float,
        *,
        channel: int | None = None,
        reference_channel: ChannelNumbers = None,
        seats: Seats | None = None,
        partials: bool = False,
        cancellations: bool = False,
        quick: bool = False,
        hold: Seconds | None = None,
        push_to_talk: bool = False,
    ) -> Stream:
        """A new `Stream`, for audio that arrives block by block at `sample_rate` Hz. It explains the arguments:

        `channel`, `reference_channel`, `seats`, `partials`, `cancellations`, `quick`, `hold` and `push_to_talk`.
        """
        return Stream(
            self,
            checked_rate(sample_rate),
            channel,
            reference_channel,
            seats=seats,
            partials=partials,
            cancellations=cancellations,
            quick=quick,
            hold=hold,
            push_to_talk=push_to_talk,
        )


# The options are explained once, where they are declared. Python drops docstrings when it runs with -OO.
if Recognizer.__doc__ and Settings.__doc__:
    _OPTIONS = Settings.__doc__.partition("Args:\n")[2].partition("\n\n")[0]
    Recognizer.__doc__ = "\n".join(_OPTIONS if "{options}" in line else line for line in Recognizer.__doc__.split("\n"))
