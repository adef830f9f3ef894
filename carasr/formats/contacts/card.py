"""One entry of a phone book as its file has it, and the labels of its numbers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from typing import NamedTuple

# In the order in which they decide: a "work fax" is a fax.
_LABELS = {
    "fax": r"(?:tele)?fa(?:x|ks)|télécopie|факс|传真|傳真|팩스",
    "pager": r"pager|пейджер|寻呼机",
    "mobile": r"m[oó][bv]i[le]\w*|cell(?:ular\w*)?|celular|handy|portable|iphone|gsm|telemóvel|komórk\w+|cep"
    r"|мобильн\w+|сотов\w+|переносн\w+|手机|手機|移动|行動|携帯|휴대폰?",
    "car": r"car|auto|voiture|coche|车载",
    "home": r"home|priv(?:at\w?|é)|domicile|particular|casa|abitazione|residencial|thuis|domow\w+|ev|дом(?:ашн\w+)?"
    r"|住宅|家庭|自宅|집",
    "work": r"work|business|company|office|geschäftlich|arbeit|firma|bureau|travail|trabajo|ufficio|lavoro|comercial"
    r"|werk|służbow\w+|раб(?:оч\w+)?|商务|单位|工作|公司|办公室?|会社|勤務先|회사|직장",
    "main": r"main|primary|principale?|haupt|основн\w+|主要",
    "other": r"other|weiteres|autre|otro|altro|друг\w+|其他",
}
_LABEL_WORDS = {label: re.compile(rf"\b(?:{words})\b") for label, words in _LABELS.items()}
_TELEPHONE = re.compile(
    r"\b(?:t[eé]l[eé])?phones?\b|t[eé]l[eé]fo+n\w*|\bt[eé]l\b|rufnummer|\bтел(?:ефон)?\b|电话|電話|전화"
)
_IDLE_WORDS = re.compile(r"\b(?:numbers?|nummer|n[uú]m[eé]ro|no|nr|del?|di|value|voice)\b|号码|番号|번호|[\W\d_]")


class Phone(NamedTuple):
    number: str
    #: As the file has it: "CELL", "_$!<Home>!$_", "Business Phone 2" or the user's own.
    label: str = ""
    preferred: bool = False


@dataclass
class Card:
    full: str = ""
    prefix: str = ""
    given: str = ""
    middle: str = ""
    family: str = ""
    suffix: str = ""
    company: str = ""
    id: str = ""
    nicknames: list[str] = field(default_factory=list)
    phones: list[Phone] = field(default_factory=list)
    is_person: bool = True


def numbers_by_label(phones: Iterable[Phone]) -> dict[str, str]:
    """The preferred number comes first, and a second of one label is "mobile 2"."""
    numbers: dict[str, str] = {}
    further: dict[str, str] = {}
    for phone in sorted(phones, key=lambda phone: not phone.preferred):
        label, *others = _labels(phone.label)
        names = (f"{label} {rank}" if rank > 1 else label for rank in count(1))
        numbers[next(name for name in names if numbers.get(name, phone.number) == phone.number)] = phone.number
        if label == "mobile":  # a work mobile is the work number too, if there is no other
            further = dict.fromkeys(others, phone.number) | further
    return numbers | {label: number for label, number in further.items() if label not in numbers}


def is_phone_heading(heading: str) -> bool:
    words = _words(heading)
    return bool(_TELEPHONE.search(words)) or (any(map(str.isalpha, words)) and _is_standard(words))


@lru_cache
def _labels(text: str) -> list[str]:
    """The user's own label stays whole: "Mum's work" is not this person's work."""
    words = _TELEPHONE.sub(" ", _words(text))
    if not _is_standard(words):
        return [" ".join(re.sub(r"\bphone$|_\$!<|>!\$_", " ", text.lower()).split())]
    return [label for label, pattern in _LABEL_WORDS.items() if pattern.search(words)] or ["other"]


def _words(text: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z\d])|_|(?=号码|番号|번호)", " ", text).lower()


def _is_standard(words: str) -> bool:
    for pattern in (*_LABEL_WORDS.values(), _IDLE_WORDS):
        words = pattern.sub(" ", words)
    return not words.strip()
