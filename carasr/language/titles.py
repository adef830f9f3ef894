"""What a title answers to: people leave out its "(feat. …)", its "- 2011 Remaster", its track number and its "The"."""

import re
from collections.abc import Iterable
from enum import IntEnum


class Likeness(IntEnum):
    """How near a spoken form is to its title. Of the titles that share a form, the nearest have it."""

    EXACT = 0
    #: Without what tells one recording of a song from another. Titles that share such a form are one song.
    SAME_SONG = 1
    SHORTENED = 2


_VERSION = re.compile(
    r"(?:[^\s-]\S* ){0,4}(?:remaster(?:ed)?|remix|mix|edit|version|edition)(?: \d{4}| version)*"
    r"|(?:live|recorded)(?: (?:at|from|in|on) .*| \d{4}| ?/.*)?|from [\"“].*"
    r"|mono|stereo|acoustic|demo|instrumental|single|bonus track|explicit|clean|deluxe"
    r"|.{0,8}版|伴奏",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"\s*[(\[（【]([^()\[\]（）【】]*)[)\]）】]")
_GUESTS = r"(?:feat\b\.?|ft\b\.?|featuring\b)"
_CREDIT = re.compile(rf"(?:{_GUESTS}|with |prod\b|from |official ).*", re.IGNORECASE)
_FEATURING = re.compile(r"\s+(?:feat\.|ft\.|featuring)\s.*", re.IGNORECASE)
_LAST_DASH = re.compile(r"(.*\S)\s+[-–—]\s+(.*)")
_TRACK_NUMBER = re.compile(r"(?:\d-)?(?:\d{1,3}(?: -|[.)])\s+|\d{1,3}[._、](?!\d)|0\d(?:\s+|-))(?=\S)")
_BARE_NUMBER = re.compile(r"\d\d\s+(?=\S)")
_ARTICLE = re.compile(r"the\s+(?=\S)", re.IGNORECASE)
_TURNED_ARTICLE = re.compile(r"(.+), (the|an?)", re.IGNORECASE)
_PLAIN = re.compile(r"(?!the )[^\W\d][\w' ]*", re.IGNORECASE)
_BETWEEN_ARTISTS = re.compile(rf"\s*[;、]\s*|\s+/\s+|\s+[(\[]?{_GUESTS}\s+", re.IGNORECASE)


def is_trimming(text: str) -> bool:
    """Whether what stands in brackets names a version of a song, or credits someone."""
    return bool(_VERSION.fullmatch(text.strip()) or _CREDIT.fullmatch(text.strip()))


def are_numbered(titles: Iterable[str]) -> bool:
    """Beside "09 Intro", the 12 of "12 Outro" is a track number. Otherwise it may be as in "99 Problems"."""
    return any(title[:1] == "0" and _BARE_NUMBER.match(title) for title in titles)


def title_forms(title: str, *, numbered: bool = False) -> dict[str, Likeness]:
    """The title itself comes first."""
    forms = {title: Likeness.EXACT}
    if _PLAIN.fullmatch(title) and "featuring" not in title.casefold():
        return forms
    if number := _TRACK_NUMBER.match(title) or (numbered and _BARE_NUMBER.match(title)):
        forms[title := title[number.end() :]] = Likeness.SAME_SONG
    forms.setdefault(song := without_trimmings(title), Likeness.SAME_SONG)
    if turned := _TURNED_ARTICLE.fullmatch(song):
        forms.setdefault(song := f"{turned[2]} {turned[1]}", Likeness.SAME_SONG)
    for form in (song, without_brackets(song)):
        forms.setdefault(form, Likeness.SHORTENED)
        if article := _ARTICLE.match(form):
            forms.setdefault(form[article.end() :], Likeness.SHORTENED)
    return forms


def without_trimmings(title: str) -> str:
    bare = _BRACKETS.sub(lambda found: "" if is_trimming(found[1]) else found[0], title)
    while (dashed := _LAST_DASH.fullmatch(bare)) and is_trimming(dashed[2]):
        bare = dashed[1]
    return _FEATURING.sub("", bare).strip() or title


def without_brackets(title: str) -> str:
    return _BRACKETS.sub("", title).strip() or title


def artists_of(credit: str) -> list[str]:
    """Guests are artists of their own. "And" parts nobody, since it is in the names of bands."""
    first, *guests = _BETWEEN_ARTISTS.split(credit)
    return [name for name in (first, *(guest.rstrip(")]") for guest in guests)) if name]
