"""The usual ways to say yes and no."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

from carasr.errors import CarasrError
from carasr.language.lexicon import Lexicon
from carasr.language.meaning import Meaning
from carasr.language.phrasebook import phrases
from carasr.language.vocabulary import CommandList, command_list

INTENT, SLOT = "confirm", "confirmed"

# For yes and then for no: the words that may open a reply, and those that may follow them. Either may stand alone.
# The denial of a yes is listed, or it would be heard as that yes.
_REPLIES = {
    "en": (
        (
            "yes, yeah, yep, sure, okay, all right",
            "do it, go ahead, that's right, correct, that's correct, of course, please do, confirm, absolutely",
        ),
        (
            "no, nope",
            "cancel, stop, never mind, forget it, not now, not yet, no way, wrong, that's wrong, don't, don't do it,"
            "please don't, not right, that's not right, incorrect, that's not correct, of course not, absolutely not,"
            "not sure, i'm not sure",
        ),
    ),
    "zh": (
        ("是, 是的, 对, 对的, 好, 好的", "可以, 行, 没错, 确认, 确定, 没问题"),
        ("不, 不是, 不对", "不是的, 不要, 不用, 不用了, 不行, 不好, 不可以, 不确定, 否, 取消, 算了, 错了"),
    ),
    "de": (("ja", "genau, richtig"), ("nein", "abbrechen")),
    "es": (("sí", "vale, claro"), ("no", "cancelar")),
    "fr": (("oui", "d'accord"), ("non", "annuler")),
    "it": (("sì", "va bene"), ("no", "annulla")),
    "nl": (("ja", ""), ("nee", "")),
    "pl": (("tak", ""), ("nie", "")),
    "pt": (("sim", ""), ("não", "")),
    "ru": (("да", ""), ("нет", "")),
    "tr": (("evet", ""), ("hayır", "")),
}


@dataclass(frozen=True, eq=False)
class Confirmations(CommandList):
    agreeing: frozenset[str]

    def interpret(self, words: Sequence[str]) -> Meaning:
        """Every yes has the same sense, so two of them are never rivals."""
        meaning = super().interpret(words)
        return replace(
            meaning,
            intent=INTENT,
            slots={SLOT: meaning.text},
            values={SLOT: meaning.text in self.agreeing},
            word_slots=((SLOT,),) * len(words),
        )


def confirmations(lexicon: Lexicon) -> Confirmations:
    language = (lexicon.language or "en").partition("-")[0]
    yes, no = (_sayable(first, rest, lexicon) for first, rest in _REPLIES.get(language, [("", "")] * 2))
    if not yes or not no:
        raise CarasrError("this model has no words for yes and no: give ask() the replies")
    listed = command_list([*yes, *no], lexicon)
    return Confirmations(listed.graph, None, listed.commands, listed.courtesies, frozenset(yes))


def _sayable(openings: str, sequels: str, lexicon: Lexicon) -> list[str]:
    replies = []
    for parts in product(("", *phrases(openings)), ("", *phrases(sequels))):
        with suppress(CarasrError):
            replies.append(" ".join(lexicon.spoken_tokens(" ".join(parts))))
    return replies
