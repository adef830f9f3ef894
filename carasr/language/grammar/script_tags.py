"""Tags that hold a script, as SISR has them. Plain assignments are slots, and nothing is ever run."""

import re

_STRING = r""""[^"]*"|'[^']*'"""
_SCRIPT = re.compile(
    rf"(?:{_STRING}|[^\"';])*;|(?:out|this|\$)\s*[.\[]|\$\s*=|.*=\s*(?:rules\.|meta\.|\$\w)", re.DOTALL
)
_ASSIGNMENT = re.compile(
    rf"""\s*(?:(?P<whole>out|\$)|(?:(?:out|this|\$)\.)?(?P<slot>\w+)(?P<path>(?:\.\w+)*)|out\[["'](?P<key>\w+)["']\])
        \s*=\s*(?:(?P<string>{_STRING})|(?P<rule>rules\.(?:latest\(\)|\w+)|\$\w+|\$\$)|(?P<bare>-?\d+\.\d+|-?\w+))
        \s*(?:;|\Z)\s*""",
    re.VERBOSE,
)


def plain_tags(tag: str, *, public: bool) -> list[str]:
    """The tags that say the same, from the inside out. A `ValueError` for a script that does more than assign."""
    if not _SCRIPT.match(tag):
        return [tag]
    tags, place = [], 0
    while place < len(tag):
        if not (found := _ASSIGNMENT.match(tag, place)):
            raise ValueError(f"the tag {{{tag[:40]}}} is a script, which is not run: write {{slot}} or {{slot=value}}")
        # What a rule gives back is for the slot around it, and a public rule has none.
        name = "out" * public if found["whole"] else found["key"] or found["slot"] + found["path"]
        value = f'"{found["string"][1:-1]}"' if found["string"] else found["bare"]
        tags.append(name if found["rule"] else f"{name}={value}")
        place = found.end()
    return tags
