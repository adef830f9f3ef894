"""Event tags, such as [noise] or <cough>, which transcribers put among the words."""

import re

#: Sounds that are no speech, as labels and tags name them.
EVENT = (
    r"(?:\w+[ _-])?noises?|music|radio|engine|wind|road|rain|traffic|horn|siren|wipers?|indicator|door|bump|beep|click"
    r"|static|breath(?:s|ing)?|cough(?:s|ing)?|laugh(?:s|ter|ing)?|sigh|sneeze|smack|applause|silence|sil"
    r"|噪[音声聲]|杂音|雜音|音乐|音樂|咳嗽|笑声?|静音|靜音"
)
_BRACKETED = r"\[[^\[\]]*\]|<[^<>]*>|\{[^{}]*\}|【[^【】]*】|\+\+?[^\W\d]+\+\+?|\*[^\W\d]+\*|![A-Z]{2,}"
# Any tag that stands apart from Latin words, and a known one anywhere. So "[red]x[/red]" and "(live)" are text.
_TAG = re.compile(
    rf"(?<![A-Za-z0-9])(?:{_BRACKETED}|\(\(\s*\)\))(?![A-Za-z0-9])|(?i:[\[<{{(（](?:{EVENT}|pause|unk|inaudible)[\]>}})）])"
)


def without_tags(transcript: str) -> str:
    """What was said. It is empty if the transcript has tags alone."""
    bare, count = _TAG.subn(" ", transcript)
    if not count:
        return transcript
    return re.sub(r" (?=[,.!?，。])", "", " ".join(bare.split())) if re.search(r"\w", bare) else ""
