"""How a label file was understood, so that the user can be told."""

from pathlib import Path
from typing import NamedTuple


class Labelling(NamedTuple):
    file: Path
    #: The labels that were taken for speech, and for background.
    speech: tuple[str, ...] = ()
    background: tuple[str, ...] = ()
    #: The tiers that were read, and those that were not.
    tiers: tuple[str, ...] = ()
    other_tiers: tuple[str, ...] = ()
