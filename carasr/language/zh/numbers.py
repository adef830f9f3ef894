"""Numbers as Mandarin speakers read them out."""

import re
from collections.abc import Sequence
from decimal import Decimal

_AMOUNT = r"(?:[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])|[0-9]+)(?:\.[0-9]+)?"
#: A telephone number in groups, a time of day, a fraction, a price, or a number with its sign.
NUMBER = (
    r"[0-9]{3,}(?:-[0-9]{3,})+|[0-9]{1,2}:[0-9]{2}(?![0-9])|(?<![0-9/])[1-9]/[2-9](?![0-9/])"
    rf"|[¥$€£]{_AMOUNT}|(?:(?<![0-9A-Za-z])[-−])?{_AMOUNT}%?"
)
_CURRENCIES = {"¥": ("元", "块"), "$": ("美元",), "€": ("欧元",), "£": ("英镑",)}
_ORDINARY_FORMS = str.maketrans("兩萬億點負壹贰貳叁參肆伍陆陸柒捌玖拾佰仟", "两万亿点负一二二三三四五六六七八九十百千")
_DIGITS = str.maketrans("0123456789.", "零一二三四五六七八九点")
_NUMERALS = str.maketrans("零一二三四五六七八九〇幺两", "0123456789012")
_SCALES = ((10**8, "亿"), (10**4, "万"), (1000, "千"), (100, "百"), (10, "十"))
# Without a round ending, a number this long is a telephone number or a code.
_CODE_LENGTH = 5


def number(text: str) -> list[str]:
    """The wordings in use for "2", "24", "110", "101.5", "-5", "50%", "7:30" or "555-1234", the usual one first."""
    if text[0] in "-−":
        return [sign + wording for sign in ("零下", "负") for wording in number(text[1:])[:2]]
    if text[0] in _CURRENCIES:
        return [wording + unit for unit in _CURRENCIES[text[0]] for wording in number(text[1:])]
    if "/" in text:
        return ["分之".join(text.translate(_DIGITS).split("/")[::-1])]
    if "-" in text:
        return digit_by_digit(text.replace("-", ""))
    if ":" in text:
        return _clock_time(*map(int, text.split(":")))
    if text.endswith("%"):
        return [f"百分之{wording}" for wording in number(text[:-1])[:1]]
    whole, point, fraction = text.partition(".")
    # With commas it is an amount, and never a code.
    value, by_digit = int(whole.replace(",", "")), [] if "," in whole else digit_by_digit(whole)
    counted = _counted(value)
    if by_digit and (whole.startswith("0") or (len(whole) >= _CODE_LENGTH and value % 100)):
        heads = by_digit
    elif value < 100:
        heads = [counted, "两"] if value == 2 else [counted]
    else:
        usual = re.sub("(?<!十)二(?=[百千万亿])", "两", counted)
        # 一百二 is 120: the last unit goes without saying, unless 零 came before it.
        short = usual if point else re.sub("(?<=[百千万][^零])[十百千]$", "", usual[0] + counted[1:])
        heads = [usual, counted, *by_digit, short]
    return [head + (point + fraction).translate(_DIGITS) for head in dict.fromkeys(heads)]


def amount(value: Decimal, *, decimals: bool = False) -> list[str]:
    """For a number of a range. Among `decimals`, a whole number may have its point too."""
    text = f"{value.normalize():f}"
    counted = [_counted(int(value))] if value >= 10**4 and not value % 1 else []
    return [*counted, *number(text), *(number(f"{text}.0") if decimals and "." not in text else ())]


def digit_groups(digit: int) -> list[str]:
    """Mandarin says a telephone number one digit at a time."""
    return digit_by_digit(str(digit))


def numeral_of(wording: str) -> str | None:
    """ "-21.5" for 零下二十一点五. Words that are no amount, such as 一二, give None."""
    signed = wording.replace(" ", "").translate(_ORDINARY_FORMS).replace("两", "二")
    if scaled := re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]{1,6})?)([百千万亿])", signed):
        return f"{(Decimal(scaled[1]) * _value(scaled[2])).normalize():f}"
    unsigned = re.sub("^(零下|负)", "", signed)
    whole, point, fraction = unsigned.partition("点")
    if point and re.fullmatch("[一幺][零〇][零一幺二三四五六七八九]", whole):  # As a radio's frequency is said.
        whole = _counted(int(digits_of(whole) or 0))
    whole = re.sub("(?<=[百千万零])十", "一十", re.sub("^一十", "十", whole))
    if short := re.search("([百千万])[一二三四五六七八九]$", whole):
        whole += "十百千"["百千万".index(short[1])]
    value, decimals = _value(whole), digits_of(fraction) if point else ""
    if decimals is None or whole != _counted(value):
        return None
    return f"{'-' if unsigned != signed else ''}{value}{'.' if decimals else ''}{decimals}"


def digits_of(words: Sequence[str]) -> str | None:
    digits = "".join(words).translate(_ORDINARY_FORMS).translate(_NUMERALS)
    return digits if digits.isascii() and digits.isdigit() else None


def telephone_of(words: Sequence[str]) -> str | None:
    text = "".join(words)
    digits = digits_of(text.removeprefix("加"))
    return "+" * text.startswith("加") + digits if digits else None


def _value(text: str) -> int:
    for scale, name in _SCALES:
        head, found, rest = text.partition(name)
        if found:
            return (_value(head) or 1) * scale + _value(rest)
    return int(digits_of(text[-1:]) or 0)


def _counted(value: int) -> str:
    return re.sub("^一十", "十", _cardinal(value))


def digit_by_digit(digits: str) -> list[str]:
    """In a string of digits, 1 is often 幺, which cannot be mistaken for 七."""
    spelled = digits.translate(_DIGITS)
    return list(dict.fromkeys([spelled, spelled.replace("一", "幺")]))


def _clock_time(hours: int, minutes: int) -> list[str]:
    head = number(str(hours))[-1] + "点"
    if not minutes:
        return [head, head + "整"]
    past = head + "零" * (minutes < 10) + number(str(minutes))[0]
    return [head + "半"] * (minutes == 30) + [past, past + "分"]


def _cardinal(value: int) -> str:
    for scale, name in _SCALES:
        if value >= scale:
            head, rest = _cardinal(value // scale) + name, value % scale
            return head + ("零" if rest < scale // 10 else "") + _cardinal(rest) if rest else head
    return str(value).translate(_DIGITS)
