"""Syntax that was meant but mistyped, and that would otherwise pass for words to be spoken."""

import re
import unicodedata

_NUMBER = r"[-−－]?\d{1,12}(?:[.．]\d{1,6})?"
_SLIPS = re.compile(
    # What is never closed matches too, or each later opening would be searched to the end again.
    r"""(?P<kept>"(?:[^"\n\\]|\\.)*+"?|//[^\n]*|/\*[\s\S]*?(?:\*/|\Z))"""
    r"|[｛{](?P<tag>(?:[^\\}｝]|\\[\s\S])*+)(?P<closed>[｝}])?"
    r"|《(?P<rule>[^《》\s]+)》"
    rf"|(?<![\d.．]){_NUMBER}[ 　]*[.．。]{{2}}[ 　]*{_NUMBER}(?:[ 　]*[,，][ 　]*{_NUMBER})?|／ *{_NUMBER} *／"
    # These three are also found in words: a semicolon that ends no line, and signs that follow no bracket.
    r"|；(?=[^\S\n]*(?:$|//|/\*|public|[<＜《]))|(?<=[)）\]］】>＞》])[＊＋]"
    r"|[（）［］【】＜＞｜＝]",
    re.MULTILINE,
)
_DEFINED_RULE = re.compile(r"[<＜《]([^<>《》＜＞\s]+)[>＞》]\s*[=＝]")
_NOT_IN_NFKC = str.maketrans("【】。−", "[].-")
_DOTS = r"(?:\.{2,}|[…‥]+)"
_FAILED_RANGE = re.compile(rf"\d ?{_DOTS} ?[-+.]?\d|\d ?\.\.(?!\.)|(?<!\.)\.\. ?[-+]?\d|\w\.\.\w|\d ?[~～] ?-?\d")
_ALONE_WITH_A_DASH = re.compile(r"(-?\d{1,6}(?:\.\d+)?) ?[-–—] ?(\d{1,6}(?:\.\d+)?)(?= *[)\]])")
_TELEPHONE = re.compile(r"[1-9]\d[1-9]-\d{4}")


def with_ascii_syntax(text: str) -> str:
    """Full-width brackets, bars and ranges, as a Chinese keyboard types them. Every character keeps its column."""
    rules = {*_DEFINED_RULE.findall(text), "NULL", "VOID", "GARBAGE"}

    def mended(found: re.Match[str]) -> str:
        if found["tag"] is not None:
            return "{" + found["tag"].replace("＝", "=", 1) + "}" * bool(found["closed"])
        if found["rule"]:
            # The same marks stand around the title of a song.
            return f"<{found['rule']}>" if found["rule"] in rules else found[0]
        return found["kept"] or unicodedata.normalize("NFKC", found[0]).translate(_NOT_IN_NFKC)

    return text if text.isascii() else _SLIPS.sub(mended, text)


def failed_range(text: str, start: int, stop: int) -> re.Match[str] | None:
    """Among the words of a grammar from `start` to `stop`, what looks like a range: 0..100%, a..z, 1...5 or (16-30)."""
    dashed = _ALONE_WITH_A_DASH.match(text, start)
    bracketed = dashed and text[max(0, start - 10) : start].rstrip().endswith(("(", "["))
    if dashed and bracketed and float(dashed[1]) < float(dashed[2]) and not _TELEPHONE.fullmatch(dashed[0]):
        return dashed
    return _FAILED_RANGE.search(text, start, stop)
