"""For data_prep, until it imports from the new place."""

from carasr.language.lexicon.dictionary import Dictionary

__all__ = ["Dictionary"]
