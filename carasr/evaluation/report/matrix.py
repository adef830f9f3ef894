"""The confusion matrix, cut down to what a page can show."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from carasr.evaluation.bench import CommandTrial
from carasr.evaluation.export import NO_COMMAND
from carasr.evaluation.summary import confusions

_MOST_COMMANDS = 16
_ANOTHER = "(another command)"


class Matrix(NamedTuple):
    heard: list[str]
    #: For each command that was said, how often each of `heard` was heard.
    rows: dict[str, list[int]]
    #: How many commands have no row.
    omitted: int


def confusion_matrix(trials: Sequence[CommandTrial]) -> Matrix:
    """Of a large vocabulary, the commands with the most errors."""
    counts, errors = confusions(trials), Counter[str]()
    for (said, heard), count in counts.items():
        if said:
            errors[said] += count * (said != heard)
    commands = sorted(said for said, _ in errors.most_common(_MOST_COMMANDS))
    cells = Counter[tuple[str, str]]()
    for (said, heard), count in counts.items():
        if not said or said in commands:
            cells[said or NO_COMMAND, heard if heard in commands else _ANOTHER if heard else NO_COMMAND] += count
    rows, columns = ({cell[axis] for cell in cells} for axis in (0, 1))
    names = [*commands, *(name for name in (_ANOTHER, NO_COMMAND) if name in columns)]
    table = {said: [cells[said, heard] for heard in names] for said in (*commands, NO_COMMAND) if said in rows}
    return Matrix(names, table, len(errors) - len(commands))
