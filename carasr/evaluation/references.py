"""What was read from a corpus's labels, in words; and what about it is hard to believe."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

from carasr.evaluation.bench import EndpointTrial, Evaluation
from carasr.evaluation.label_source import LabelSource
from carasr.formats.labelling import Labelling
from carasr.formats.labels.label import length
from carasr.formats.labels.speech import UNNAMED, is_mark
from carasr.units import Seconds

_MOST_NAMED = 5
_NEARLY_ALL, _NEARLY_NONE = 0.98, 0.005
_OVERRUN: Seconds = 1


def describe(evaluation: Evaluation, sources: Mapping[str, LabelSource]) -> Iterator[str]:
    """A line for the manual endpoints, one for each other tool's, and one for event tags."""
    if trials := _labelled(evaluation):
        utterances = [evaluation.utterances[trial.index] for trial in trials]
        total, mapped = sum(trial.counts.duration for trial in trials), sum(bool(each.scored) for each in utterances)
        facts = [f"{_speech_share(trials):.0%} of {total:,.1f} s is speech"]
        facts += _facts([each.labelling for each in utterances if each.labelling])
        facts += [f"only the labelled stretches of {_recordings(mapped)} are scored"] if mapped else []
        yield f"Manual endpoints: {'; '.join(facts)}"
    for name, source in sources.items():
        if facts := _facts(list(source.labellings.values())):
            yield f"{name}: {'; '.join(facts)}"
    if tagged := [each.written for each in evaluation.utterances if each.written]:
        yield f"Event tags are no words: they are in {_recordings(len(tagged))}, as in {tagged[0][:60]!r}"


def doubts(evaluation: Evaluation, sources: Mapping[str, LabelSource]) -> Iterator[str]:
    trials = _labelled(evaluation)

    def some(chosen: Sequence[EndpointTrial]) -> str:
        return f"{_recordings(len(chosen))}, such as {evaluation.utterances[chosen[0].index].audio.name}"

    if full := [trial for trial in trials if _speech_share([trial]) > _NEARLY_ALL]:
        # A manifest's takes may be trimmed close. A label file that fills the time has a name for its background.
        if _speech_share(trials) > _NEARLY_ALL or any(evaluation.utterances[trial.index].labelling for trial in full):
            yield f"the manual labels leave no background in {some(full)}: if a label means background, name it silence"
    elif trials and _speech_share(trials) < _NEARLY_NONE:
        yield "the manual labels mark next to no speech: check their tier, their names and that times are in seconds"
    whole = [trial for trial in trials if trial.manual and not evaluation.utterances[trial.index].scored]
    if late := [trial for trial in whole if trial.manual and trial.manual[-1].end > trial.counts.duration + _OVERRUN]:
        yield f"the manual labels go on after the end of {some(late)}"
    labellings = [each.labelling for each in evaluation.utterances if each.labelling]
    marked = [
        each.speech for each in labellings if len(each.speech) <= _MOST_NAMED and UNNAMED in map(str.lower, each.speech)
    ]
    if beside := [name for names in marked for name in names if not is_mark(name)]:
        yield f"beside the label 'speech', these were taken for speech too: {_listed(beside)}"
    for name, source in sources.items():
        if absent := source.absent:
            which = f"{_recordings(len(absent))}, such as {absent[0].name}"
            yield f"{name} has no labels for {which}: the speech there counts as missed"
        if any(each.labelling and each.labelling.file.resolve() in source.resolved for each in evaluation.utterances):
            yield f"{name} holds the manual labels themselves, so they are scored against themselves"


def _labelled(evaluation: Evaluation) -> list[EndpointTrial]:
    """One trial for each recording that has manual endpoints, in the first condition."""
    trials = (trial for trial in reversed(evaluation.trials) if isinstance(trial, EndpointTrial))
    return list({trial.index: trial for trial in trials if trial.manual is not None}.values())[::-1]


def _speech_share(trials: Sequence[EndpointTrial]) -> float:
    speech = sum(min(length(trial.manual or ()), trial.counts.duration) for trial in trials)
    return speech / (sum(trial.counts.duration for trial in trials) or 1)


def _facts(labellings: Sequence[Labelling]) -> list[str]:
    kinds = {
        "tiers read": [each.tiers for each in labellings],
        "tiers not read": [each.other_tiers for each in labellings],
        "speech labels": [each.speech for each in labellings],
        "background labels": [each.background for each in labellings],
    }
    files = list(dict.fromkeys(each.file for each in labellings))
    found = [f"from {files[0].name}" + (f" and {len(files) - 1:,} more" if files[1:] else "")] if files else []
    return found + [f"{kind}: {_listed(chain(*names))}" for kind, names in kinds.items() if any(names)]


def _listed(names: Iterable[str]) -> str:
    counts = Counter(names)
    more = f" and {len(counts) - _MOST_NAMED:,} more" if len(counts) > _MOST_NAMED else ""
    return ", ".join(repr(name[:30]) for name, _ in counts.most_common(_MOST_NAMED)) + more


def _recordings(count: int) -> str:
    return f"{count:,} recording{'s' * (count != 1)}"
