"""What the files made from recordings are called."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path


def distinct_names(recordings: Sequence[Path]) -> list[str]:
    """A name for each recording's outputs, unique even where letter case does not count.

    It is the file's stem. Equal stems keep their folders, then their extensions, and at last get a number.
    """
    paths = [Path(os.path.normpath(recording.absolute())) for recording in recordings]
    names = [path.stem for path in paths]
    if clashes := _clashes(names, paths):
        root = os.path.commonpath([paths[index].parent for index in clashes])
        for index in clashes:
            names[index] = (paths[index].parent.relative_to(root) / names[index]).as_posix()
    for index in _clashes(names, paths):
        names[index] += paths[index].suffix
    taken, repeats = {name.casefold() for name in names}, Counter[str]()
    for index, name in enumerate(names):
        repeats[key := name.casefold()] += 1
        if repeats[key] > 1:
            while f"{key}~{repeats[key]}" in taken:
                repeats[key] += 1
            names[index] = f"{name}~{repeats[key]}"
    return names


def _clashes(names: Sequence[str], paths: Sequence[Path]) -> list[int]:
    owners = Counter(name.casefold() for name, _ in set(zip(names, paths, strict=True)))
    return [index for index, name in enumerate(names) if owners[name.casefold()] > 1]
