"""Numbers as English speakers read them out. Each function gives the wordings in use, the usual one first."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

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
_DIGITS = {word: str(digit) for digit, word in enumerate(_SMALL[:10])} | {"oh": "0"}
_VALUES = {word: value for value, word in [*enumerate(_SMALL), *zip(range(20, 100, 10), _TENS, strict=True)]}
_REPEATS, _ZEROS = {"double": 2, "triple": 3}, {"hundred": "00", "thousand": "000"}
# Up to 89. With C, D and M, most would be words or initials, and a lone I is a word.
_ROMAN = re.compile("(?!I$|L$)(?=.)(XL|L?X{0,3})(IX|IV|V?I{0,3})")
_ROMAN_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")


def digit_by_digit(digits: str) -> list[str]:
    wording = " ".join(_SMALL[int(digit)] for digit in digits if digit.isdigit())
    return _distinct(wording, wording.replace("zero", "oh"))


def digit_groups(digit: int) -> list[str]:
    """What may begin with this digit in a telephone number, or repeat it."""
    names = digit_by_digit(str(digit))
    rounded = [f"{names[0]} {scale}" for scale in _ZEROS if digit]
    return [*names, *(f"{times} {name}" for times in _REPEATS for name in names), *rounded]


def telephone(text: str) -> list[str]:
    """Digit by digit, and with "eight hundred" and "double four". Unbroken digits are grouped as in 1-800-555-1212."""
    unbroken = re.fullmatch(r"(\d*?)(\d{3})?(\d{3})(\d{4})", text)
    groups = [
        digit_by_digit(group)[0] for group in (unbroken.groups("") if unbroken else re.findall(r"\d+", text)) if group
    ]
    rounded = [
        re.sub(r"(?<!zero) zero zero$", " hundred", re.sub(r"(?<!zero)( zero){3}$", " thousand", said))
        for said in groups
    ]
    doubled = [
        re.sub(r"\b(\w+) \1\b", r"double \1", re.sub(r"\b(\w+) \1 \1\b", r"triple \1", said)) for said in rounded
    ]
    # Many who say "double four" still say "five five five".
    pairs_only = [re.sub(r"triple (\w+)", r"\1 \1 \1", said) for said in doubled]
    wordings = map(" ".join, (groups, rounded, doubled, pairs_only))
    return _distinct(*(said for wording in wordings for said in (wording, wording.replace("zero", "oh"))))


def number(text: str) -> list[str]:
    """For "7", "1990", "007", "12,500" or "101.5"."""
    whole, _, fraction = text.partition(".")
    if fraction:
        heads = number(whole) if whole else [""]
        # A radio station is often named without its point.
        joints = (" point ", " ") if len(whole) > 1 else (" point ",)
        tails = digit_by_digit(fraction)
        heads = [*heads, ""] if whole == "0" else heads[:4]
        halves = [f"{heads[0]} and a half"] if fraction == "5" and whole.strip("0") and len(whole) < 3 else []
        return [(head + joint + tail).strip() for joint in joints for head in heads for tail in tails] + halves
    value = int(whole.replace(",", ""))
    if whole.startswith("0") or (len(whole) >= _CODE_LENGTH and "," not in whole and value % 1000):
        return telephone(whole)
    counted = _counted(value)
    if len(whole) > _CODE_LENGTH and "," not in whole:
        return [*counted, *telephone(whole)]
    if value < 100 or "," in whole or value % 1000 == 0:
        return counted
    if value == 100:
        return counted
    if value >= 10_000:
        return [*digit_by_digit(whole), *counted]
    paired = f"{_cardinal(value // 100)} {_last_pair(value % 100, 'hundred')}"
    usual = [*counted, paired] if 2000 < value < 2010 else [paired, *counted]
    return _distinct(*usual, *digit_by_digit(whole))


def amount(value: Decimal, *, decimals: bool = False) -> list[str]:
    """For a number of a range. Among `decimals`, a whole number may have its point too."""
    if value < 0:
        return [f"{sign} {said}" for sign in ("minus", "negative") for said in amount(-value, decimals=decimals)]
    text = f"{value.normalize():{',' if value >= 10_000 else ''}f}"
    if "." not in text:
        # Alone, "oh" is an exclamation.
        whole = number(text) if value else ["zero"]
        return whole + [said for said in number(f"{text}.0") if decimals and "point" in said]
    # Without its point, 20.5 would be twenty five.
    return [said for said in number(text) if "point" in said or "half" in said or (value > 80 and int(value) % 10)]


def roman(word: str) -> list[str]:
    """For "IV". A word that is no Roman numeral has none."""
    if not (match := _ROMAN.fullmatch(word)):
        return []
    tens = 40 if match[1] == "XL" else 50 * match[1].count("L") + 10 * match[1].count("X")
    digits = str(tens + _ROMAN_UNITS.index(match[2]))
    return [*number(digits), f"the {ordinal(digits)[0]}"]


def ordinal(digits: str) -> list[str]:
    def ending(last: re.Match[str]) -> str:
        return _ORDINALS.get(last[0], re.sub("y$", "ie", last[0]) + "th")

    return _distinct(*(re.sub(r"\w+$", ending, _cardinal(int(digits), joint)) for joint in ("", "and ")))


def fraction(top: int, bottom: int, whole: int = 0) -> list[str]:
    """Alone, it may follow a whole number that was typed apart, as in "1 1/2", or lead to a unit: "half an hour"."""
    name = {2: "half", 4: "quarter"}.get(bottom) or ordinal(str(bottom))[0]
    counted = f"{_cardinal(top)} {name}{'s' * (top > 1)}"
    usual = counted if top > 1 else f"{'an' if name[0] == 'e' else 'a'} {name}"
    if whole:
        return _distinct(*(f"{_cardinal(whole)} and {part}" for part in (usual, counted)))
    bare = name if top == 1 else counted.removesuffix("s")
    of = "half" if bottom == 2 else f"{usual} of"
    in_figures = f"{_cardinal(top)} {_cardinal(bottom)}"
    fourths = [counted.replace("quarter", "fourth")]
    return _distinct(usual, bare, counted, f"and {usual}", f"{of} a", f"{of} an", *fourths, in_figures)


def decade(digits: str) -> list[str]:
    """For the digits of "80s" or "1990s"."""
    return [re.sub("y$", "ie", number(digits)[0]) + "s"]


def clock_time(text: str) -> list[str]:
    hours, minutes = map(int, text.split(":"))
    return _distinct(*(f"{_cardinal(hours)} {_last_pair(minutes, sharp)}".strip() for sharp in ("o'clock", "")))


def numeral_of(wording: str) -> str | None:
    """ "-21.5" for "minus twenty one point five". Words that are no amount, such as "one two", give None."""
    wording = re.sub(r"(?<=\w)-", " ", wording)
    unsigned = re.sub("^(minus|negative) ", "", wording)
    whole, _, fraction = unsigned.partition(" point ")
    total = group = 0
    for word in whole.split():
        scale = next((scale for scale, name in _SCALES if name == word), None)
        if scale == 100:
            group = (group or 1) * scale
        elif scale:
            total, group = total + (group or 1) * scale, 0
        else:
            group += _VALUES.get(word, 0)
    value, decimals = total + group, digits_of(fraction.split()) if fraction else ""
    if decimals is None or value >= 10**12 or whole not in (*_counted(value), f"{_cardinal(value // 100)} hundred"):
        return None
    return f"{'-' if unsigned != wording else ''}{value}{'.' if decimals else ''}{decimals}"


def digits_of(words: Sequence[str]) -> str | None:
    """ "80044" for "eight hundred double four". Other words give None."""
    digits, times = "", 1
    for word in words:
        if word in _DIGITS:
            digits, times = digits + _DIGITS[word] * times, 1
        elif word in _REPEATS and times == 1:
            times = _REPEATS[word]
        elif word in _ZEROS and digits and times == 1:
            digits += _ZEROS[word]
        else:
            return None
    return digits if times == 1 else None


def telephone_of(words: Sequence[str]) -> str | None:
    """ "+441234" for "plus forty four twelve thirty four"."""
    sign, spelled = "+" * (words[0] == "plus"), []
    for word, following in pairwise([*words[len(sign) :], ""]):
        tens, units = divmod(_VALUES.get(word, 0), 10)
        if not tens:
            spelled.append(word)
        elif tens > 1 and following in _SMALL[1:10]:
            spelled.append(_SMALL[tens])
        else:
            spelled += _SMALL[tens], _SMALL[units]
    return sign + digits if (digits := digits_of(spelled)) else None


def _counted(value: int) -> list[str]:
    plain, british = _cardinal(value), _cardinal(value, "and ")
    return _distinct(plain, british, *(re.sub("^one (?=[hmtb])", "a ", said) for said in (british, plain)))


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
