"""Numbers as Mandarin speakers read them out."""

_DIGITS = str.maketrans("0123456789.", "零一二三四五六七八九点")
_SCALES = ((10**8, "亿"), (10**4, "万"), (1000, "千"), (100, "百"), (10, "十"))
# Without a round ending, a number this long is a telephone number or a code.
_CODE_LENGTH = 5


def number(text: str) -> list[str]:
    """The wordings in use for "2", "24", "110", "101.5" or "50%", the usual one first."""
    if text.endswith("%"):
        return [f"百分之{wording}" for wording in number(text[:-1])[:1]]
    whole, point, fraction = text.partition(".")
    value, spelled = int(whole), whole.translate(_DIGITS)
    # In a string of digits, 1 is often 幺, which cannot be mistaken for 七.
    by_digit = [spelled, spelled.replace("一", "幺")]
    counted = _cardinal(value)
    counted = counted[1:] if counted.startswith("一十") else counted
    if whole.startswith("0") or (len(whole) >= _CODE_LENGTH and value % 100):
        heads = by_digit
    elif value < 100:
        heads = [counted, "两"] if value == 2 else [counted]
    else:
        heads = [counted.replace("二千", "两千").replace("二百", "两百"), counted, *by_digit]
    return [head + (point + fraction).translate(_DIGITS) for head in dict.fromkeys(heads)]


def _cardinal(value: int) -> str:
    for scale, name in _SCALES:
        if value >= scale:
            head, rest = _cardinal(value // scale) + name, value % scale
            return head + ("零" if rest < scale // 10 else "") + _cardinal(rest) if rest else head
    return str(value).translate(_DIGITS)
