"""The worst recordings, each with its picture and its sound."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from carasr.decision.commands import Command
from carasr.evaluation.answer_key import AnswerKey
from carasr.evaluation.bench import AnyTrial, Bench, CommandTrial, EndpointTrial, Evaluation
from carasr.evaluation.boundaries import disagreements
from carasr.evaluation.commands import heard_intents, heard_slots, heard_values, score_commands
from carasr.evaluation.export import NO_COMMAND
from carasr.evaluation.pictures import spectrogram_jpeg, speech_band
from carasr.evaluation.report.charts import Ticks, round_ticks
from carasr.evaluation.summary import condition_name
from carasr.formats.audio import cut, wav_bytes
from carasr.formats.labels.label import overlaps
from carasr.language.meaning import ANY_WORDS
from carasr.units import Seconds, Segment

_CASES = 6
_LONGEST: Seconds = 12


class Lane(NamedTuple):
    name: str
    segments: Sequence[Segment]
    is_manual: bool = False


@dataclass(frozen=True)
class Case:
    name: str
    condition: str
    facts: dict[str, str]
    #: The manual endpoints, those of the system at fault, and then those of the others.
    lanes: list[Lane]
    #: The part of the recording that is shown and played.
    window: Segment
    highest_frequency: float
    #: In base 64.
    jpeg: str
    wav: str

    def percent(self, time: Seconds) -> float:
        return round(100 * min(max((time - self.window.start) / (self.window.end - self.window.start), 0), 1), 2)

    @property
    def ticks(self) -> Ticks:
        ticks = round_ticks(self.window.start, self.window.end, least_span=0)
        return [tick for tick in ticks if self.window.start <= tick[0] <= self.window.end]


def worst_cases(bench: Bench, evaluation: Evaluation, task: str) -> list[Case]:
    """A recording appears once, for the system and the condition that did worst on it."""
    worst: dict[int, AnyTrial] = {}
    rated = [(_badness(trial, evaluation.key), trial) for trial in evaluation.trials if trial.task == task]
    for badness, trial in sorted(rated, key=lambda pair: pair[0], reverse=True):
        if len(worst) == _CASES or not badness:
            break
        worst.setdefault(trial.index, trial)
    return [_case(bench, evaluation, trial) for trial in worst.values()]


def _badness(trial: AnyTrial, key: AnswerKey) -> float:
    """The seconds that are labelled wrongly. Among commands, the surest wrong action is the worst."""
    if isinstance(trial, EndpointTrial):
        return trial.counts.clipped + trial.counts.false_alarm
    if wrong := _wrong_actions(trial, key):
        return 3 + max(command.confidence for command in wrong)
    return 2 if trial.counts.actions_right < trial.counts.actions else trial.counts.is_wrong


def _wrong_actions(trial: AnyTrial, key: AnswerKey) -> Sequence[Command]:
    """Those without which there would be fewer. Where the manifest does not say which they are, all."""
    if isinstance(trial, EndpointTrial) or not (trial.counts.actions_wrong or trial.counts.false_accepts):
        return []

    def is_wrong(command: Command) -> bool:
        others = [other for other in trial.heard if other is not command]
        return score_commands(trial.expected, others, key).actions_wrong < trial.counts.actions_wrong

    return list(filter(is_wrong, trial.heard)) or trial.heard


def _focus(wrong: Sequence[Command], manual: Sequence[Segment], found: Sequence[Segment]) -> Segment:
    """A command that was heard twice is wrong where nobody spoke."""
    if wrong:
        command = max(wrong, key=lambda one: (not overlaps([Segment(one.start, one.end)], manual), one.confidence))
        return Segment(command.start, command.end)
    return max(disagreements(manual, found), key=lambda fault: fault.end - fault.start, default=Segment(0, 0))


def _case(bench: Bench, evaluation: Evaluation, trial: AnyTrial) -> Case:
    utterance = evaluation.utterances[trial.index]
    timed, audio = bench.in_condition(utterance, bench.read(utterance), trial.index, trial.snr)
    manual = trial.manual if isinstance(trial, EndpointTrial) else timed.segments
    occasion = trial.task, trial.index, trial.snr
    rivals = [other for other in evaluation.trials if (other.task, other.index, other.snr) == occasion]
    lanes = [_lane(other) for other in sorted(rivals, key=lambda other: other is not trial)]
    wrong = _wrong_actions(trial, evaluation.key)
    focus = _focus(wrong, manual or (), lanes[0].segments)
    lead_in = min(_LONGEST / 3, max(0, _LONGEST - (focus.end - focus.start)) / 2 if wrong else _LONGEST)
    start = max(0, min(focus.start - lead_in, audio.duration - _LONGEST))
    window = Segment(start, min(start + _LONGEST, audio.duration))
    excerpt = speech_band(next(cut([audio.samples], audio.rate, [window])))
    facts = {"Said": utterance.written or utterance.text or "", "Speaker": utterance.speaker or ""} | _facts(trial)
    if wrong and audio.duration > _LONGEST:
        facts["Wrong"] = ", ".join(f"{command.text} at {command.start:.1f} s" for command in wrong)
    return Case(
        str(utterance.audio) + (f" from {utterance.span.start:g} s" if utterance.span else ""),
        f"{trial.system}, {condition_name(trial.snr)}",
        {name: fact for name, fact in facts.items() if fact},
        lanes if manual is None else [Lane("reference", manual, is_manual=True), *lanes],
        window,
        excerpt.rate / 2,
        base64.b64encode(spectrogram_jpeg(excerpt)).decode(),
        base64.b64encode(wav_bytes(excerpt)).decode(),
    )


def _lane(trial: AnyTrial) -> Lane:
    if isinstance(trial, EndpointTrial):
        return Lane(trial.system, trial.found)
    return Lane(trial.system, [Segment(command.start, command.end) for command in trial.heard or trial.guesses])


def _facts(trial: EndpointTrial | CommandTrial) -> dict[str, str]:
    if isinstance(trial, EndpointTrial):
        times = {"Clipped": trial.counts.clipped, "False alarm": trial.counts.false_alarm}
        return {name: f"{1000 * time:.0f} ms" for name, time in times.items()}
    heard, guesses = ([f"{one.text} ({one.confidence:.0%})" for one in some] for some in (trial.heard, trial.guesses))
    facts = {"Heard": ", ".join(heard) or NO_COMMAND, "Rejected": ", ".join(guesses)}
    expected = trial.expected
    facts |= {"Seat": expected.seat or "", "Seat heard": ", ".join(one.seat for one in trial.heard if one.seat)}
    if expected.intents is not None:
        facts |= {"Intent said": " ".join(expected.intents), "Intent heard": " ".join(heard_intents(trial.heard))}
    if expected.slots is not None:
        facts |= {"Slots said": _pairs(expected.slots), "Slots heard": _pairs(heard_slots(trial.heard))}
    if expected.values is not None:
        facts |= {"Values said": _pairs(expected.values), "Values heard": _pairs(heard_values(trial.heard))}
    return facts


def _pairs(slots: Mapping[str, object]) -> str:
    return ", ".join(f"{slot}={ANY_WORDS if value is None else value}" for slot, value in sorted(slots.items()))
