"""The record of Mandarin."""

from pathlib import Path

from carasr.language.locale import Locale
from carasr.language.zh import numbers
from carasr.language.zh.phrases import PHRASEBOOK

MANDARIN = Locale(
    "zh",
    numbers,
    PHRASEBOOK,
    space="",
    similar_phones=("b p d t g k", "f h", "j q x", "z c s zh ch sh", "m n l r"),
    grammar=Path(__file__).with_name("car.jsgf"),
    examples=Path(__file__).with_name("examples.txt"),
    ready_made=Path(__file__).with_name("ready_made.jsgf"),
)
