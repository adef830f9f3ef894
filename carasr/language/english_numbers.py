"""Numbers as English speakers read them out. Each function gives the wordings in use, the usual one first."""

import re

_SMALL = (
    *("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"),
    *("thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen"),
)
_TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
_SCALES = ((10**9, "billion"), (10**6, "million"), (1000, "thousand"), (100, "hundred"))
_ORDINALS = {"one": "first", "two": "second", "three": "third", "five": "fifth", "eight": "eighth"}
_ORDINALS |= {"nine": "ninth", "twelve": "twelfth"}
# Without commas or a round ending, a number this long is a telephone number or a code.
_CODE_LENGTH = 6


def digit_by_digit(digits: str) -> list[str]:
    wording = " ".join(_SMALL[int(digit)] for digit in digits if digit.isdigit())
    return _distinct(wording, wording.replace("zero", "oh"))


def number(text: str) -> list[str]:
    """For "7", "1990", "007", "12,500" or "101.5"."""
    whole, _, fraction = text.partition(".")
    if fraction:
        heads = number(whole) if whole else [""]
        # A radio station is often named without its point.
        joints = (" point ", " ") if len(whole) > 1 else (" point ",)
        tails = digit_by_digit(fraction)
        return [(head + joint + tail).strip() for joint in joints for head in heads[:3] for tail in tails]
    value = int(whole.replace(",", ""))
    if whole.startswith("0") or (len(whole) >= _CODE_LENGTH and "," not in whole and value % 1000):
        return digit_by_digit(whole)
    counted = _distinct(_cardinal(value), _cardinal(value, "and "))
    if value < 100 or "," in whole or value % 1000 == 0:
        return counted
    if value == 100:
        return [*counted, "a hundred"]
    if value >= 10_000:
        return [*digit_by_digit(whole), *counted]
    paired = f"{_cardinal(value // 100)} {_last_pair(value % 100, 'hundred')}"
    usual = [*counted, paired] if 2000 < value < 2010 else [paired, *counted]
    return _distinct(*usual, *digit_by_digit(whole))


def ordinal(digits: str) -> list[str]:
    def ending(last: re.Match[str]) -> str:
        return _ORDINALS.get(last[0], re.sub("y$", "ie", last[0]) + "th")

    return _distinct(*(re.sub(r"\w+$", ending, _cardinal(int(digits), joint)) for joint in ("", "and ")))


def decade(digits: str) -> list[str]:
    """For the digits of "80s" or "1990s"."""
    return [re.sub("y$", "ie", number(digits)[0]) + "s"]


def clock_time(text: str) -> list[str]:
    hours, minutes = map(int, text.split(":"))
    return _distinct(*(f"{_cardinal(hours)} {_last_pair(minutes, sharp)}".strip() for sharp in ("o'clock", "")))


def _cardinal(value: int, joint: str = "") -> str:
    """`joint` comes before the tens and units, as the British "and" does."""
    for scale, name in _SCALES:
        if value >= scale:
            head, rest = f"{_cardinal(value // scale, joint)} {name}", value % scale
            return f"{head} {joint if rest < 100 else ''}{_cardinal(rest, joint)}" if rest else head
    if value < len(_SMALL):
        return _SMALL[value]
    return _TENS[value // 10 - 2] + (f" {_SMALL[value % 10]}" if value % 10 else "")


def _last_pair(value: int, round_name: str) -> str:
    if value == 0:
        return round_name
    return _cardinal(value) if value >= 10 else f"oh {_SMALL[value]}"


def _distinct(*wordings: str) -> list[str]:
    return list(dict.fromkeys(wordings))
