"""Every figure, as a ratio of counts that add up over recordings."""

from typing import NamedTuple

_SCALES = {"%": 100, "ms": 1000}


class Metric(NamedTuple):
    key: str
    title: str
    unit: str
    #: Names of counts, which are added. A leading minus subtracts.
    numerator: str
    denominator: str
    #: 1 if higher is better, -1 if lower is, and 0 if neither.
    direction: int
    #: Whether it is among the few that a comparison shows first.
    headline: bool = False
    #: A count without which the figure says nothing.
    needs: str | None = None

    @property
    def scale(self) -> int:
        return _SCALES[self.unit]


_FRAMES, _EDGES, _WORD_ERRORS = "speech background", "utterances utterances", "substitutions deletions insertions"

METRICS = {
    "endpoints": (
        Metric("endpoint_error", "Endpoint error", "ms", "start_error end_error", _EDGES, -1, headline=True),
        Metric("start_error", "Start error", "ms", "start_error", "utterances", -1),
        Metric("end_error", "End error", "ms", "end_error", "utterances", -1),
        Metric("start_shift", "Signed start error", "ms", "start_shift", "measured", 0),
        Metric("end_shift", "Signed end error", "ms", "end_shift", "measured", 0),
        Metric("within_20", "Within 20 ms", "%", "within_20", _EDGES, 1),
        Metric("within_50", "Within 50 ms", "%", "within_50", _EDGES, 1, headline=True),
        Metric("within_100", "Within 100 ms", "%", "within_100", _EDGES, 1),
        Metric("frame_accuracy", "Frame accuracy", "%", f"{_FRAMES} -clipped -false_alarm", _FRAMES, 1, headline=True),
        Metric("clipped_speech", "Clipped speech", "%", "clipped", "speech", -1, headline=True),
        Metric("false_alarm", "False alarm", "%", "false_alarm", "background", -1),
        Metric("missed_segments", "Missed segments", "%", "missed", "utterances", -1),
        Metric("false_segments", "False segments", "%", "false_segments", "segments", -1),
        Metric("called_speech", "Time called speech", "%", "called_speech", "duration", 0),
    ),
    "commands": (
        Metric("right_actions", "Right actions", "%", "actions_right", "actions", 1, headline=True),
        Metric("wrong_actions", "Wrong actions", "%", "actions_wrong", "actions", -1, headline=True),
        Metric("accuracy", "Command accuracy", "%", "right", "transcripts", 1, headline=True),
        Metric("among_best", "Among the N best", "%", "among_best", "transcripts", 1, needs="alternatives"),
        Metric("word_error_rate", "Word error rate", "%", _WORD_ERRORS, "words", -1),
        Metric("word_accuracy", "Word accuracy", "%", "words -substitutions -deletions -insertions", "words", 1),
        Metric("substitutions", "Substitutions", "%", "substitutions", "words", -1),
        Metric("deletions", "Deletions", "%", "deletions", "words", -1),
        Metric("insertions", "Insertions", "%", "insertions", "words", -1),
        Metric("all_slots_right", "All slots right", "%", "slot_sets_right", "slot_sets", 1, headline=True),
        Metric("slot_accuracy", "Slot accuracy", "%", "slots_right", "slots", 1),
        Metric("intent_accuracy", "Intent accuracy", "%", "intents_right", "intents", 1, headline=True),
        Metric("all_values_right", "All values right", "%", "value_sets_right", "value_sets", 1, headline=True),
        Metric("value_accuracy", "Value accuracy", "%", "values_right", "values", 1),
        Metric("right_seat", "Right seat", "%", "seats_right", "seated", 1, headline=True),
        Metric("reported_twice", "Reported twice", "%", "repeats", "seated", -1),
        Metric("false_rejects", "False rejects", "%", "false_rejects", "commands", -1, headline=True),
        Metric("false_accepts", "False accepts", "%", "false_accepts", "others", -1, headline=True),
        Metric("with_a_command", "Gave a command", "%", "accepted", "recordings", 0),
    ),
}
