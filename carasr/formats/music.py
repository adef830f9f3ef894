"""Music libraries: an M3U playlist, or a table such as players export."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple
from urllib.parse import unquote

from carasr.formats.headed import columns_of, plain_heading, rows_under
from carasr.formats.paths import AnyPath

_HEADINGS = {
    "title": "title songtitle tracktitle trackname songname song 歌名 歌曲名 歌曲名称 歌曲 标题 titel name track",
    "artist": "artist artists artistname artistnames trackartist performer singer 歌手 艺术家 演唱者 interpret artiste "
    "albumartist",
    "album": "album albumname albumtitle 专辑 专辑名",
    "id": "id trackid songid persistentid trackuri uri url location path filepath file filename value 编号 路径",
}
# These head a title only beside an artist or an album.
_VAGUE = ("name", "track")
_OF_A_PHONE_BOOK = re.compile("(first|given|last|family|sur)name|phone|mobile|电话|手机")
_EXTINF = re.compile(r'#EXTINF:(?:[^,"]|"[^"]*")*,(.*)', re.IGNORECASE)
_DASH = re.compile(r"\s+[-–—]\s+")
_TRACK_NUMBER = re.compile(r"(?:\d-)?\d{1,3}\s*[-.]\s+|(?:\d-)?0\d\s+")
# After a dash, as in "Help! - 2009 Remaster", this is no title with an artist before it.
_REISSUE = re.compile(r"(?:\w+ ){0,2}(?:remaster(?:ed)?|radio edit|version)(?: \d{4})?", re.IGNORECASE)


class Track(NamedTuple):
    title: str
    artist: str = ""
    album: str = ""
    #: The library's own, or where the file is. Empty if it gives neither.
    id: str | int = ""


def parse_library(text: str, source: AnyPath) -> list[Track] | None:
    """None if the text is no playlist, and no table with a column of titles."""
    if Path(source).suffix.lower() in (".m3u", ".m3u8") or text.lstrip()[:7].upper() == "#EXTM3U":
        return _playlist(text)
    rows = rows_under(text, source, _HEADINGS, _heads_a_library)
    return None if rows is None else [Track(**row) for row in rows if row["title"]]


def track_of(record: Mapping[str, Any]) -> Track:
    """From a row that a program gives, whose keys are as a table's headings. A `ValueError` if it has no title."""
    cells = list(record.values())
    parts = {part: cells[at] for part, at in columns_of([*map(str, record)], _HEADINGS).items()}
    title, artist, album = (str(parts.get(part) or "").strip() for part in ("title", "artist", "album"))
    if not title:
        raise ValueError(f"{str(dict(record))[:60]} has no title")
    return Track(title, artist, album, own if isinstance(own := parts.get("id"), int) else str(own or ""))


def _heads_a_library(cells: Sequence[str], columns: Mapping[str, int]) -> bool:
    if "title" not in columns:
        return False
    if {"artist", "album"} & columns.keys():
        return True
    plain = list(map(plain_heading, cells))
    return len(cells) > 1 and plain[columns["title"]] not in _VAGUE and not any(map(_OF_A_PHONE_BOOK.search, plain))


def _playlist(text: str) -> list[Track]:
    """A track is named by the #EXTINF line before it, or else by its file."""
    tracks, name, given = [], "", dict[str, str]()
    for line in filter(None, map(str.strip, text.split("\n"))):
        if described := _EXTINF.match(line):
            name = described[1].strip()
        elif line.startswith("#"):
            directive, _, value = line.partition(":")
            given[directive.upper()] = value.strip()
        else:
            artist, title = _artist_and_title(" ".join((name or _file_name(line)).split()))
            tracks.append(Track(title, artist or given.get("#EXTART", ""), given.get("#EXTALB", ""), line))
            name, given = "", {}
    return tracks


def _file_name(location: str) -> str:
    name = PureWindowsPath(unquote(location) if "://" in location else location).stem
    return name if " " in name else name.replace("_", " ")


def _artist_and_title(name: str) -> tuple[str, str]:
    """Players write "Artist - Title", and files often have a track number before either."""
    numbered = _TRACK_NUMBER.match(name)
    first, *rest = _DASH.split(name[numbered.end() :] if numbered else name, maxsplit=1)
    return (first, rest[0]) if rest and not _REISSUE.fullmatch(rest[0]) else ("", name)
