"""Running detectors and recognisers over a corpus.

bench = Bench(detectors={"mine": my_detector}, noise=Noise([Path("car.wav")]), snrs=[10, 0])
for row in summarise(bench.run(read_corpus("corpus.csv").utterances)):
    print(row.system, row.snr, row.figures["endpoint_error"].value)
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from carasr.channels.wiring import ChannelNumbers, Seats
from carasr.decision.commands import Command
from carasr.endpointing.classical import Detector
from carasr.errors import CarasrError, blamed
from carasr.evaluation.answer_key import AnswerKey, Expected
from carasr.evaluation.boundaries import EndpointCounts, score_endpoints
from carasr.evaluation.commands import CommandCounts, score_commands
from carasr.evaluation.label_source import LabelSource
from carasr.evaluation.noise import Noise
from carasr.formats.audio import Audio
from carasr.formats.corpus import Utterance
from carasr.formats.labels.label import join_touching, overlaps
from carasr.parallel import Workers, in_batches
from carasr.recognition.results import Result
from carasr.units import Decibels, Hertz, Seconds, Segment

_BATCH = 20


@dataclass(frozen=True, slots=True)
class SystemAnswer:
    """What one system made of one recording, in one condition."""

    task: ClassVar[str]
    system: str
    #: None for the recording as it is.
    snr: Decibels | None
    #: The recording's place in the corpus.
    index: int


@dataclass(frozen=True, slots=True)
class EndpointTrial(SystemAnswer):
    task = "endpoints"
    manual: Sequence[Segment] | None
    found: Sequence[Segment]
    counts: EndpointCounts


@dataclass(frozen=True, slots=True)
class CommandTrial(SystemAnswer):
    task = "commands"
    expected: Expected
    heard: Sequence[Command]
    #: The likeliest commands for the speech that was rejected.
    guesses: Sequence[Command]
    counts: CommandCounts


@dataclass(frozen=True, slots=True)
class _Answer(SystemAnswer):
    """Not yet scored, since that takes the vocabulary, which is too large to send with each batch."""

    heard: Sequence[Command]
    guesses: Sequence[Command]

    def scored(self, expected: Expected, key: AnswerKey) -> CommandTrial:
        counts = score_commands(expected, self.heard, key)
        heard, guesses = map(expected.answered_by, (self.heard, self.guesses))
        return CommandTrial(self.system, self.snr, self.index, expected, heard, guesses, counts)


AnyTrial = EndpointTrial | CommandTrial


@dataclass(frozen=True)
class Evaluation:
    utterances: Sequence[Utterance]
    trials: list[AnyTrial]
    #: One for each recording that was left out. It is left out for every system, so that they stay comparable.
    problems: list[CarasrError]
    key: AnswerKey = field(default_factory=AnswerKey)

    @property
    def scored(self) -> int:
        return len({trial.index for trial in self.trials})


class _Job(NamedTuple):
    place: int
    utterance: Utterance
    labelled: dict[str, list[Segment]]


@dataclass(frozen=True)
class Bench:
    """The systems to compare, by name, and the conditions: each of `snrs`, where None adds no noise."""

    detectors: Mapping[str, Detector] = field(default_factory=dict)
    recognizers: Mapping[str, Callable[[Audio], Result]] = field(default_factory=dict)
    noise: Noise | None = None
    snrs: Sequence[Decibels | None] = (None,)
    collar: Seconds = 0
    channel: int | None = None
    raw_rate: Hertz | None = None
    reference_channel: ChannelNumbers = None
    allow_cut_off: bool = False
    #: With seats, the recognizers are given all the channels, and the detectors that of the recording's `seat`.
    seats: Seats | None = None

    def __post_init__(self) -> None:
        if not self.noise and any(snr is not None for snr in self.snrs):
            raise CarasrError("an SNR needs a noise to add")
        if self.noise and self.seats:
            raise CarasrError("noise and radio are added to one channel, so they do not go with seats")

    def run(
        self,
        utterances: Sequence[Utterance],
        *,
        key: AnswerKey | None = None,
        labels: Mapping[str, LabelSource] | None = None,
        workers: Workers | None = None,
    ) -> Evaluation:
        """`labels` are other tools' answers for the recordings as they are."""
        evaluation, jobs = Evaluation(utterances, [], [], key or AnswerKey()), []
        for index, utterance in enumerate(utterances):
            try:
                self._seat(utterance)
                labelled = {name: source.segments(utterance) for name, source in (labels or {}).items()}
            except CarasrError as error:
                evaluation.problems.append(error)
            else:
                jobs.append(_Job(index, utterance, labelled))
        expected = self._expected(jobs, evaluation.key) if self.recognizers else {}
        for trials, problems in (workers or Workers()).map(self._run_batch, in_batches(jobs, _BATCH), "evaluating"):
            evaluation.trials.extend(
                each.scored(expected[each.index], evaluation.key) if isinstance(each, _Answer) else each
                for each in trials
            )
            evaluation.problems.extend(problems)
        return evaluation

    def read(self, utterance: Utterance, *, every_channel: bool = False) -> Audio:
        seats, own = self.seats or {}, self._seat(utterance)
        return utterance.read(
            channel=self.channel,
            raw_rate=self.raw_rate,
            reference_channel=self.reference_channel,
            allow_cut_off=self.allow_cut_off,
            seats={name: seats[name] for name in sorted(seats, key=lambda name: name != own)},  # the first is read
            every_channel=every_channel,
        )

    def in_condition(
        self, utterance: Utterance, audio: Audio, index: int, snr: Decibels | None
    ) -> tuple[Utterance, Audio]:
        """The audio that the systems hear, and the utterance with its times in that."""
        if self.noise is None or (snr is None and not self.noise.radio):
            return utterance, audio
        return self.noise.relabel(utterance), self.noise.mix(audio, index, snr)

    def _seat(self, utterance: Utterance) -> str | None:
        stated = utterance.columns.get("seat")
        if not self.seats or not stated:
            return None
        if seat := next((name for name in self.seats if name.casefold() == stated.casefold()), None):
            return seat
        raise CarasrError(f"its seat {stated!r} is none of {', '.join(self.seats)}", utterance.audio)

    def _expected(self, jobs: Sequence[_Job], key: AnswerKey) -> dict[int, Expected]:
        speaking = defaultdict(set)
        for _, utterance, _ in jobs:
            speaking[utterance.audio, utterance.span].add(self._seat(utterance))
        expected = {}
        for index, utterance, _ in jobs:
            seat = self._seat(utterance)
            others = frozenset(filter(None, speaking[utterance.audio, utterance.span] - {seat} if seat else ()))
            expected[index] = key.expected(utterance)._replace(seat=seat, other_seats=others)
        return expected

    def _run_batch(self, jobs: Sequence[_Job]) -> tuple[list[EndpointTrial | _Answer], list[CarasrError]]:
        trials, problems = [], []
        for job in jobs:
            try:
                trials += list(self._trials(job))
            except CarasrError as error:
                problems.append(blamed(error, job.utterance.audio))
        return trials, problems

    def _trials(self, job: _Job) -> Iterator[EndpointTrial | _Answer]:
        index, utterance, labelled = job
        channels = self.read(utterance, every_channel=True) if self.seats and self.recognizers else None
        recorded = channels if channels and not self.detectors else self.read(utterance)
        if (self.detectors or labelled) and utterance.segments and utterance.segments[-1].start >= recorded.duration:
            start = utterance.segments[-1].start
            raise CarasrError(f"has a label at {start:g} s, but is only {recorded.duration:.2f} s long")
        for snr in self.snrs:
            timed, audio = self.in_condition(utterance, recorded, index, snr)
            answers = {name: detector(audio) for name, detector in self.detectors.items()}
            for name, found in (answers | labelled if snr is None else answers).items():
                manual, scored = timed.segments, timed.scored
                counts = score_endpoints(manual, found, audio.duration, self.collar, scored)
                if scored and manual is not None:
                    manual, found = overlaps(manual, scored), list(overlaps(join_touching(found), scored))
                yield EndpointTrial(name, snr, index, manual, tuple(found), counts)
            for name, recognize in self.recognizers.items():
                result = recognize(channels or audio)
                heard, guesses = tuple(result), tuple(speech.guess for speech in result.rejected if speech.guess)
                yield _Answer(name, snr, index, heard, guesses)
