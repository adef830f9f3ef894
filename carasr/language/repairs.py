"""Which words of a command a correction replaces."""

from collections.abc import Sequence
from itertools import combinations

from carasr.language.meaning import Meaning
from carasr.language.vocabulary import Vocabulary
from carasr.language.word_graph import WordClass, class_of

# Every pair of places in a slip is tried. Nobody mends one word of anything longer.
_LONGEST_SLIP = 30


def meaning_if_any(words: Sequence[str], vocabulary: Vocabulary) -> Meaning | None:
    if not words:
        return Meaning("")
    is_command = vocabulary.graph.accepts(words) and WordClass.DECOY not in map(class_of, words)
    return vocabulary.interpret(words) if is_command else None


def repaired(words: Sequence[str], slip: list[int], repair: list[int], vocabulary: Vocabulary) -> list[int] | None:
    """The places in `words` of the command that was meant. None if that is unclear.

    A whole command replaces all. Anything less replaces as few words as will give a command, and only whole values.
    """

    def meaning(places: list[int]) -> Meaning | None:
        return meaning_if_any([words[place] for place in places], vocabulary)

    if meaning(repair):
        return repair
    before, mended = meaning(slip), []
    for first, stop in combinations(range(len(slip[:_LONGEST_SLIP]) + 1), 2):
        places, new = [*slip[:first], *repair, *slip[stop:]], slice(first, first + len(repair))
        if (after := meaning(places)) and _swaps_whole_values(before, slice(first, stop), after, new):
            mended.append((stop - first, after, places))
    fewest = min((replaced for replaced, _, _ in mended), default=0)
    nearest = [(after, places) for replaced, after, places in mended if replaced == fewest]
    return nearest[0][1] if nearest and all(after == nearest[0][0] for after, _ in nearest) else None


def _swaps_whole_values(before: Meaning | None, old: slice, after: Meaning, new: slice) -> bool:
    """Whether the `new` words are whole values, for the slots that the `old` ones filled in any command before."""
    given = _whole_slots(after, new)
    if given is None or before is None:
        return given is not None
    replaced = _whole_slots(before, old)
    if replaced is None or (given and not given & replaced):
        return False
    # "No, four eight six" may be the end of the number again, and not a new one.
    return not any(0 < _digits(after, slot) < _digits(before, slot) - 1 for slot in given)


def _whole_slots(meaning: Meaning, part: slice) -> set[str] | None:
    """Those that a part of the words fills. None if it holds only a piece of some slot's value."""
    slots = [own if matters else () for own, matters in zip(meaning.word_slots, meaning.matters, strict=True)]
    inside = {slot for own in slots[part] for slot in own}
    outside = {slot for own in (*slots[: part.start], *slots[part.stop :]) for slot in own}
    return None if inside & outside else inside


def _digits(meaning: Meaning, slot: str) -> int:
    value = meaning.values.get(slot)
    return len(value) if isinstance(value, str) and value.lstrip("+").isdigit() else 0
