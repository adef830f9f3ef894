"""The record of English."""

from pathlib import Path

from carasr.language.en import numbers
from carasr.language.en.phrases import PHRASEBOOK
from carasr.language.locale import Locale

ENGLISH = Locale(
    "en",
    numbers,
    PHRASEBOOK,
    latin=True,
    similar_phones=(
        *("P T K B D G", "F TH V DH HH", "S Z SH ZH CH JH", "M N NG", "L R W Y"),
        *("IY IH EY", "EH AE", "AA AO AH AX ER", "OW UH UW", "AY AW OY"),
    ),
    grammar=Path(__file__).with_name("car.jsgf"),
    examples=Path(__file__).with_name("examples.txt"),
    ready_made=Path(__file__).with_name("ready_made.jsgf"),
)
