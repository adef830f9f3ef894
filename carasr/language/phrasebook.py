"""What people say around a command, in each language."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from carasr.errors import CarasrError
from carasr.language.lexicon import Lexicon, Pronunciation, Reading
from carasr.language.zh import numbers as mandarin_numbers


class Phrasebook(NamedTuple):
    #: Before or after a command, any number of times.
    polite: tuple[str, ...]
    #: Filled pauses, which may stand anywhere.
    fillers: tuple[str, ...]
    #: Between two commands.
    conjunctions: tuple[str, ...]
    #: Before a command that must not run.
    negations: tuple[str, ...]
    #: Words of a command itself that do not change its meaning, unless they fill a slot.
    function_words: tuple[str, ...]
    #: Numbers that are easily taken for one another, as thirteen is for thirty.
    numbers: tuple[str, ...]


def _phrases(text: str) -> tuple[str, ...]:
    return tuple(phrase.strip() for phrase in text.split(",") if phrase)


ENGLISH = Phrasebook(
    polite=_phrases(
        "please, can you, could you, would you, will you, i want to, i'd like to, okay, for me, thanks, thank you"
    ),
    fillers=_phrases("um, uh, er, erm, hmm"),
    conjunctions=_phrases("and, and then, and also"),
    negations=_phrases("don't, do not, never, no need to, don't you, don't ever, i don't want to, i don't want you to"),
    function_words=_phrases(
        "a, an, the, my, to, please, can you, could you, would you, can i get, can i have, could i get, could i have,"
        "may i have, i want, i need, i'd like, i would like, get me, give me, make me"
    ),
    numbers=_phrases(
        "ten, eleven, twelve, thirteen, fourteen, fifteen, sixteen, seventeen, eighteen, nineteen,"
        "twenty, thirty, forty, fifty, sixty, seventy, eighty, ninety"
    ),
)
MANDARIN = Phrasebook(
    polite=_phrases("请, 请你, 麻烦, 麻烦你, 帮我, 给我, 我想, 我要, 一下, 好吗, 谢谢, 谢谢你"),
    fillers=_phrases("嗯, 呃, 啊, 那个"),
    conjunctions=_phrases("然后, 再, 并且, 还有, 顺便"),
    negations=_phrases("不要, 别, 不用, 先别, 不想, 不需要, 不必, 不能, 不许"),
    function_words=_phrases("请, 帮我, 给我, 一下, 把, 的, 吧"),
    numbers=tuple(mandarin_numbers.number(str(value))[0] for value in range(10, 100)),
)


def phrasebook_for(lexicon: Lexicon) -> Phrasebook:
    """A whole-word lexicon may be of any language, so it gets them all, and will say what it can."""
    if lexicon.language == "en":
        return ENGLISH
    if lexicon.language == "zh":
        return MANDARIN
    return Phrasebook(*(english + mandarin for english, mandarin in zip(ENGLISH, MANDARIN, strict=True)))


def pronunciations(phrase: str, lexicon: Lexicon) -> tuple[Pronunciation, ...]:
    tokens = lexicon.spoken_tokens(phrase)
    return Reading.chain([Reading(lexicon.pronounce(token), ()) for token in tokens]).pronunciations


def sayable(phrases: Iterable[str], lexicon: Lexicon) -> tuple[Pronunciation, ...]:
    """The pronunciations of those phrases that the lexicon can say."""
    ways: list[Pronunciation] = []
    for phrase in phrases:
        with suppress(CarasrError):
            ways += pronunciations(phrase, lexicon)
    return tuple(dict.fromkeys(ways))
