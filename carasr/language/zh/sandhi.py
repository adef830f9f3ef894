"""How Mandarin syllables change in running speech: tone sandhi, 幺 and 两, and the ending 儿."""

import re
from collections.abc import Sequence
from itertools import pairwise

from carasr.language.zh.polyphones import readings

#: Syllables with tone numbers.
Syllables = tuple[str, ...]

# Stand-ins for 一 and 不, whose tones wait for the next syllable.
_YI, _BU = "yi?", "bu?"
_DIGITS = "〇零一幺二三四五六七八九"
# 一 keeps its first tone as a digit, in an ordinal or a date, and at the end of a word.
_PLAIN_YI = re.compile(f"(?<=[第十期周初之统唯{_DIGITS}])一(?![百千万亿])|一(?=[十月号楼{_DIGITS}]|点[{_DIGITS}]|$)")
_DIGIT_STRING = re.compile(f"[{_DIGITS}]{{3,}}(?![十百千万年])")
_TWO_OF = re.compile(f"(?<![第十{_DIGITS}])二(?=[百千万亿])")
# 儿 is a syllable of its own where it means a child.
_ENDING_ER = re.compile("(?<=[^女婴幼孤胎男健少育患生宠孙侄妻混])儿(?![子童女科歌媳时])")
_LOST_BEFORE_ER = re.compile(r"(?<=[bpmfdtnlgkhzcsrwi][ae])[ni](?=\d)|(?<=[dtnlgkhzcsr]ua)[ni](?=\d)")


def choices(text: str) -> list[list[Syllables]]:
    """A run of simplified characters as parts in a row, each with its ways to be said, before `spoken` joins them."""
    parts: list[list[Syllables]] = [[(syllable,) for syllable in each] for each in readings(text)]
    plain = {match.start() for match in _PLAIN_YI.finditer(text)}
    for place, character in enumerate(text):
        if character == "一":
            parts[place] = [("yi1",) if place in plain else (_YI,)]
        elif character == "不" and parts[place][0] in (("bu2",), ("bu4",)):
            parts[place] = [(_BU,)]
    for match in _TWO_OF.finditer(text):
        parts[match.start()].append(("liang3",))
    for match in _DIGIT_STRING.finditer(text):
        # A speaker who says 幺 says it all through the number.
        usual = tuple(ways[0][0] for ways in parts[match.start() : match.end()])
        with_yao = tuple("yao1" if syllable in ("yi1", _YI) else syllable for syllable in usual)
        parts[match.start() : match.end()] = [list(dict.fromkeys([usual, with_yao]))] + [[()]] * (len(usual) - 1)
    for match in _ENDING_ER.finditer(text):
        parts[match.start()] = [("er5",), (), ("er2",)]
    return parts


def spoken(syllables: Syllables) -> list[Syllables]:
    """As in fluent speech, and then as in more careful speech."""
    changed, careful = _with_yi_and_bu(syllables), _with_yi_and_bu([s.replace(_YI, "yi1") for s in syllables])
    fluent = _with_third_tones(changed, pairs_only=False)
    merged = tuple(
        _LOST_BEFORE_ER.sub("", syllable) if following == "er5" else syllable
        for syllable, following in pairwise([*fluent, ""])
    )
    return list(dict.fromkeys([fluent, merged, _with_third_tones(changed, pairs_only=True), careful]))


def _with_yi_and_bu(syllables: Sequence[str]) -> Syllables:
    """Both rise before a fourth tone, and fall before any other."""
    return tuple(
        syllable[:-1] + ("2" if following[-1:] == "4" or following == "ge5" else "4")
        if syllable in (_YI, _BU)
        else syllable
        for syllable, following in pairwise([*syllables, ""])
    )


def _with_third_tones(syllables: Syllables, *, pairs_only: bool) -> Syllables:
    """A third tone before another rises. Of three in a row, the first may keep its tone, as in 请打给."""
    said = list(syllables)
    for place in reversed(range(len(said) - 1)):
        if said[place][-1] == (said if pairs_only else syllables)[place + 1][-1] == "3":
            said[place] = said[place][:-1] + "2"
    return tuple(said)
