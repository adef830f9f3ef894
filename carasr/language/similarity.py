"""Commands that a recogniser is likely to confuse.

The distance is an edit distance over phones: a phone changed within its class costs 1/2, and any other change,
insertion or deletion costs 1. Two commands sound alike when some way of saying each is at most 1 from the other.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, combinations, count, islice
from operator import ne
from typing import NamedTuple, TypeAlias

from carasr.language.lexicon import Lexicon, Reading, headword
from carasr.language.neighbours import Neighbours
from carasr.language.vocabulary import CommandList, Vocabulary
from carasr.language.word_graph import class_of, unmarked

#: Far more than anyone reads. The search stops there, so that a list of homophones cannot hold it up.
MAX_PAIRS = 100_000

#: One character for each phone, since strings are quick to cut and to compare.
_Sounds: TypeAlias = str


class SoundAlike(NamedTuple):
    first: str
    second: str
    #: 0 for the very same sounds, 0.5 or 1.
    distance: float


def sound_alikes(vocabulary: Vocabulary, lexicon: Lexicon) -> list[SoundAlike]:
    """Pairs of a list's commands, or of words that are rivals at one point of a grammar. The closest come first."""
    if isinstance(vocabulary, CommandList):
        return _close_pairs({text: words for words, text in vocabulary.commands.items()}, lexicon)
    nodes = defaultdict(set)
    for arc in vocabulary.graph.arcs:
        nodes[unmarked(arc.word)].add(arc.source)
    pairs = _close_pairs({unmarked(word): [word] for word in vocabulary.words}, lexicon)
    return [pair for pair in pairs if not nodes[pair.first].isdisjoint(nodes[pair.second])]


def rival_groups(vocabulary: Vocabulary) -> list[dict[str, Sequence[str]]]:
    """Texts that may stand in one place, with their words: a list's commands, or the words at a point of a grammar."""
    if isinstance(vocabulary, CommandList):
        return [{text: words for words, text in vocabulary.commands.items()}]
    leaving = vocabulary.graph.leaving().values()
    groups = dict.fromkeys(tuple(dict.fromkeys(arc.word for arc in arcs if not class_of(arc.word))) for arcs in leaving)
    return [{unmarked(word): [word] for word in group} for group in groups if group[1:]]


def prefix_twins(vocabulary: Vocabulary, lexicon: Lexicon) -> list[tuple[str, str]]:
    """Rivals that are opposites by a prefix alone, as "lock" and "unlock" are. Noise hides that syllable first."""
    neighbours, found = Neighbours(lexicon), dict[frozenset[str], tuple[str, str]]()
    for group in rival_groups(vocabulary):
        texts = {tuple(map(headword, words)): text for text, words in group.items()}
        for words, text in texts.items():
            for at, word in enumerate(words):
                for other in neighbours.prefixed(word):
                    if (twin := texts.get((*words[:at], other, *words[at + 1 :]), text)) != text:
                        found.setdefault(frozenset((text, twin)), (text, twin))
    return [*found.values()]


def _close_pairs(phrases: Mapping[str, Sequence[str]], lexicon: Lexicon) -> list[SoundAlike]:
    texts = list(phrases)
    speakers: dict[_Sounds, list[int]] = defaultdict(list)
    for index, words in enumerate(phrases.values()):
        said = Reading.chain([Reading(lexicon.pronounce(word), ()) for word in words])
        for sounds in {"".join(map(chr, chain.from_iterable(way))) for way in said.pronunciations}:
            speakers[sounds].append(index)
    found = (
        (distance, min(first, second), max(first, second))
        for one, other, distance in _neighbours(sorted(speakers), _classes(lexicon))
        for first in speakers[one]
        for second in speakers[other]
        if first != second
    )
    closest: dict[tuple[int, int], float] = {}
    for distance, first, second in sorted(islice(found, MAX_PAIRS)):
        closest.setdefault((first, second), distance)
    return [SoundAlike(texts[first], texts[second], distance) for (first, second), distance in closest.items()]


def _classes(lexicon: Lexicon) -> dict[int, int]:
    """For each phone, the first of its class. The tones of a Mandarin final are one class."""
    class_of = {phone: members for members in lexicon.locale.similar_phones for phone in members.split()}
    firsts: dict[str | int, int] = {}
    return {
        number: firsts.setdefault(class_of.get(name, lexicon.base_phone(number)), number)
        for number, name in enumerate(lexicon.phones, 1)
    }


def _neighbours(spoken: Sequence[_Sounds], classes: Mapping[int, int]) -> Iterator[tuple[_Sounds, _Sounds, float]]:
    """Every pair within a distance of 1, found by what the two share rather than by trying all pairs."""
    yield from ((sounds, sounds, 0.0) for sounds in spoken)
    by_classes = defaultdict(list)
    for sounds in spoken:
        by_classes[sounds.translate(classes)].append(sounds)
    for group in by_classes.values():
        for one, other in combinations(group, 2):
            if (changes := sum(map(ne, one, other))) <= 2:
                yield one, other, changes / 2
    known = set(spoken)
    longer = spoken
    for place in count():
        if not (longer := [sounds for sounds in longer if len(sounds) > place]):
            return
        by_rest = defaultdict(list)
        for sounds in longer:
            by_rest[sounds[:place] + sounds[place + 1 :]].append(sounds)
        for rest, group in by_rest.items():
            yield from ((one, other, 1.0) for one, other in combinations([rest] * (rest in known) + group, 2))
