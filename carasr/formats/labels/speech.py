"""Which labels are speech. Some names are clear by themselves, and others only beside the rest of their file."""

import re
from collections.abc import Iterable, Sequence

from carasr.formats.labels.label import Label, Naming, join_touching, length
from carasr.formats.transcripts import EVENT
from carasr.units import Segment

UNNAMED = "speech"  # the text of a region that was marked but not named

# No speaker is called any of these.
_NO_SPEECH = re.compile(
    r"(?:no[nt]?|un)[ _-]?(?:speech|speaking|voice|talk(?:ing)?)|noenergy|silen(?:ce|t)|noise|background(?:[ _-]noise)?"
    r"|stille|silencio|silenzio|тишина|шум|[静靜]音|噪[音声聲]|背景(?:噪?[音声])?|[非无無][语語]音|無音|"
)
# What TIMIT, HTK, Kaldi and forced aligners call the absence of speech.
_SILENCE_CODES = frozenset(
    {"#", "_", "h#", "pau", "epi", "sil", "sp", "silb", "sile", "eps", "p:", "nsn", "sent-start", "sent-end"}
    | {"ssil", "brth", "sent_start", "sent_end", "bg", "ns", "nsp"}
)
_SPEECH_IN_BRACKETS = re.compile(r"unk|oov|spn|spoken.noise|foreign|unintelligible|inaudible|overlap|u[hm]|\?+")
# A label that says that there is speech, and not what is said.
_MARK = re.compile(
    r"(?:\w+[ _-])?speech(?:[ _-]?(?:\d+|male|female|with.*))?|sounding|talk(?:ing)?|speaking|voiced?|(?:fe)?male"
    r"|sprache|parole|habla|речь|[语語]音|说话|說話|人声"
)
_VOICE_EVENT = re.compile(r"(?i)(?<!non.)(?<!no.)\b(?:speech|speaking|conversation|narration)\b")
# Words, digits or phones, but in a file that only sorts the time into classes.
_YES = re.compile(r"1(?:[.,]0+)?|true|t|y|yes|s|v|on|active|sound")
_NO = re.compile(r"0(?:[.,]0+)?|-1?|false|f|n|no|off|inactive|none|other|pause|gap|quiet|rest|unvoiced|ambien(?:t|ce)")
_MOST_CLASSES = 4
_FILLED = 0.95


def is_speech(label: Label) -> bool:
    """By its own name alone."""
    name = _plain(label.text)
    if tag := re.fullmatch(r"[<\[{【]([^\[\]<>]+)[>\]}】]|\+\+?(\w+)\+\+?", name):
        is_spoken = bool(_SPEECH_IN_BRACKETS.fullmatch(inner := tag[1] or tag[2]) or is_mark(inner))
    else:
        is_event = name in ("!enter", "!exit", "!null") or re.fullmatch(rf"\((?:{EVENT}|pause)\)", name)
        is_spoken = not (is_event or name.strip("()!") in _SILENCE_CODES or _NO_SPEECH.fullmatch(name))
    return label.end > label.start and is_spoken


def is_mark(text: str) -> bool:
    return bool(_MARK.fullmatch(name := text.strip().lower())) and not _NO_SPEECH.fullmatch(name)


def as_event(name: str) -> str:
    """The label for a class of sound, where all that is not called speech is background."""
    return name if not name or is_mark(name) or _VOICE_EVENT.search(name) else f"[{name}]"


def speech_labels(labels: Sequence[Label], naming: Naming = None) -> list[Label]:
    """A speaker may be called "Sil" or "0". But a detector's RTTM has classes, such as "speech", in their place."""
    if naming == "speakers" and not any(is_mark(label.text) for label in labels):
        return [label for label in labels if label.end > label.start and not _NO_SPEECH.fullmatch(_plain(label.text))]
    spoken = list(filter(is_speech, labels))
    background = set() if naming == "words" else _background_classes(spoken)
    return [label for label in spoken if _plain(label.text) not in background]


def speech_segments(labels: Iterable[Label], naming: Naming = None) -> tuple[Segment, ...]:
    """The stretches of speech, in order: background is dropped, and labels that touch or overlap are joined."""
    return join_touching(Segment(label.start, label.end) for label in speech_labels(list(labels), naming))


def transcript_of(labels: Sequence[Label], naming: Naming = None) -> str | None:
    """What is said, if the labels are more than marks of speech."""
    texts = [label.text for label in sorted(speech_labels(labels, naming))]
    if naming != "words":
        has_classes = len(texts) < sum(map(is_speech, labels))
        if all(is_mark(text) or (has_classes and _YES.fullmatch(_plain(text))) for text in texts):
            return None
        texts = [text for text in texts if text.lower() != UNNAMED]
    return " ".join(" ".join(texts).split()) or None


def _plain(text: str) -> str:
    # HTK numbers the states of a model in brackets after its name.
    name = re.sub(r"(?<=.)\[\d+\]$", "", text.strip().lower())
    # In a context-dependent label, left-phone+right, only the middle counts.
    context = re.match(r"[^\s-]+-([^\s+]+)\+|(\w+)\+\w+$|\w+-(sil|sp|pau)$", name)
    return context[1] or context[2] or context[3] if context else name


def _background_classes(labels: Sequence[Label]) -> set[str]:
    """Labels sort the time into classes if one of them says "speech", or if a few names fill it from the start."""
    names = {_plain(label.text) for label in labels}
    marks, yeses, noes = (set(filter(test, names)) for test in (is_mark, _YES.fullmatch, _NO.fullmatch))
    covered = join_touching(Segment(label.start, label.end) for label in labels)
    fills = 0 < len(names) <= _MOST_CLASSES and length(covered) >= _FILLED * covered[-1].end
    events = {name for name in names if re.fullmatch(EVENT, name)}
    if fills and len(names) == 2 and len(marks) == 1 and len(labels) > 2 and not yeses:
        return names - marks
    only_classes = all(name.isdecimal() for name in names - marks - yeses - noes - events)
    # One word may fill a short take, and be "no".
    if only_classes and (marks or (fills and (yeses or any(name[0] == "0" for name in noes)))):
        return noes | events
    # And among many other words, "talk" and "radio" are words.
    are_classes = 2 * sum(_plain(label.text) in marks | events for label in labels) > len(labels)
    return events if marks and are_classes else set()
