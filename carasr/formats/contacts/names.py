"""From cards to contacts: what each is called, and what else it answers to."""

import hashlib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from carasr.formats.contacts.card import Card, numbers_by_label

#: Chinese characters, for a class in a pattern.
HAN = "〇\u3400-\u9fff\U00020000-\U000323af"

_SPACE_IN_CHINESE = re.compile(f"(?<=[{HAN}]) (?=[{HAN}])")
_FAMILY_FIRST = re.compile(f"[{HAN}가-힣]+")
_TITLE = re.compile(r"(?:(?:mrs?|ms|miss|dr|prof|sir|rev|aunt|uncle|the|my)\.? )+", re.IGNORECASE)
_CHINESE_TITLES = {"先生", "女士", "小姐", "老师", "师傅", "经理", "医生", "阿姨", "叔叔"}
_GENERATION = re.compile(r"(?:^|,? )(?:[js]r|junior|senior|ii|iii|iv)\.?$", re.IGNORECASE)
_SURNAME = re.compile(r"(?:\b(?:v[ao]n|de[lnr]?|d[aiu]|dos|l[ae]|al|bin|st\.?) )*[^\W\d][-\w'’]+$", re.IGNORECASE)


class Contact(NamedTuple):
    name: str
    #: What else it answers to: the first name, the surname, nicknames, and the name with and without its titles.
    aliases: tuple[str, ...] = ()
    #: The card's own, or else a digest of its name and numbers. No two in a book are the same.
    id: str = ""
    #: By label: mobile, home, work, main, car, pager, fax, other, or the user's own. The preferred one is first.
    numbers: Mapping[str, str] = MappingProxyType({})


def contacts_of(cards: Iterable[Card]) -> list[Contact]:
    """Namesakes stay apart, under their titles if those differ. A card that is repeated counts once."""
    named = [(name, card) for card in map(_tidied, cards) if (name := _name(card))]
    titles = defaultdict(set)
    for name, card in named:
        titles[name].add((card.prefix, card.suffix))
    contacts: dict[str, Contact] = {}
    for plain, card in named:
        name = _with_titles(plain, card) if len(titles[plain]) > 1 else plain
        numbers = numbers_by_label(card.phones)
        digest = hashlib.blake2s(repr((name, card.company, sorted(numbers.values()))).encode(), digest_size=6)
        key = card.id or digest.hexdigest()
        if key in contacts and (contacts[key].name, contacts[key].numbers) != (name, numbers):
            key = f"{card.id}-{digest.hexdigest()}"
        aliases = (*(contacts[key].aliases if key in contacts else ()), plain, *_aliases(plain, card))
        contacts[key] = Contact(name, tuple(each for each in dict.fromkeys(aliases) if each != name), key, numbers)
    return list(contacts.values())


def _tidied(card: Card) -> Card:
    card = replace(card, nicknames=list(filter(None, map(_tidy, card.nicknames))))
    vars(card).update({part: _tidy(text) for part, text in vars(card).items() if text and isinstance(text, str)})
    if card.middle and _FAMILY_FIRST.fullmatch(card.family + card.middle + card.given):
        # Phones file the first of two given characters as a middle name.
        card.given, card.middle = card.middle + card.given, ""
    return card


def _name(card: Card) -> str:
    if card.full:
        return card.full
    if not (whole := _joined(card, card.middle)):
        return card.company or next(iter(card.nicknames), "")
    if not card.given:
        return _with_titles(whole, card)
    return f"{whole} {card.suffix}" if _GENERATION.match(card.suffix) else whole


def _joined(card: Card, middle: str = "") -> str:
    if _FAMILY_FIRST.fullmatch(card.family + card.given):
        return card.family + card.given
    return _tidy(f"{card.given} {middle} {card.family}")


def _with_titles(name: str, card: Card) -> str:
    words = set(re.findall(r"\w+", name))
    prefix, suffix = ("" if words >= set(re.findall(r"\w+", title)) else title for title in (card.prefix, card.suffix))
    if _FAMILY_FIRST.fullmatch(name + prefix + suffix):  # a Chinese title follows the name
        return name + "".join(title for title in (prefix, suffix) if title not in name)
    return _tidy(f"{prefix} {name} {suffix}")


def _aliases(name: str, card: Card) -> list[str]:
    if not card.is_person or name == card.company:
        return card.nicknames
    short = _joined(card)
    parts = [card.given, card.family] if card.given and card.family else _guessed_parts(name)
    titled = [_with_titles(short, card)] if short else []
    if card.prefix and card.family:
        titled.append(_with_titles(card.family, replace(card, suffix="")))
    # An initial, or one Chinese character, is too short to be called by.
    return [alias for alias in (short, *parts, *titled) if len(alias.rstrip(".")) > 1] + card.nicknames


def _guessed_parts(name: str) -> list[str]:
    """From a whole name, such as "Dr. Anna Example", "Example, Anna" or "张志强"."""
    if _FAMILY_FIRST.fullmatch(name):
        return [name[1:]] if len(name) == 3 and name[1:] not in _CHINESE_TITLES else []
    name = _GENERATION.sub("", name)
    family, comma, given = name.partition(", ")
    turned = f"{given} {family}" if comma and " " not in family else name
    bare = turned[title.end() :] if (title := _TITLE.match(turned)) else turned
    first, _, rest = bare.partition(" ")
    if first.isdigit():
        return []
    return [bare, first, *_SURNAME.findall(rest)]


def _tidy(name: str) -> str:
    spaced = " ".join(name.split())
    return spaced if spaced.isascii() else _SPACE_IN_CHINESE.sub("", unicodedata.normalize("NFC", spaced))
