"""Lists that just miss what was said. The vocabulary is edited and not the audio, so that all real speech serves."""

from collections.abc import Callable
from difflib import SequenceMatcher

import numpy as np

from carasr.language.lexicon import Lexicon
from carasr.language.neighbours import Neighbours
from carasr.training.cabin.noise import Rng, pick
from carasr.training.decision.stock import Stock

Words = tuple[str, ...]
_LARGEST_SLOT = 130


class NearMisses:
    """Only words that matter are edited: a list that lacks "the" holds the same command."""

    def __init__(self, stock: Stock, lexicon: Lexicon, rng: Rng) -> None:
        self._lexicon, self._book, self._neighbours = lexicon, lexicon.locale.phrasebook, Neighbours(lexicon)
        self._stock, self._idle, self._rng = stock, frozenset(self._book.function_words), rng
        self._words = [word for word in stock.words if word not in self._idle] or stock.words
        self.short_words = [word for word in self._words if 2 <= len(stock.phones(word)) <= 4] or self._words

    def swapped(self, words: Words) -> list[Words]:
        """With other words in the place of one, as in a slot. The first of them sound most like it."""
        place, rng, phones = self._place(words), self._rng, self._stock.phones
        sound = phones(words[place])
        others = [word for word in (pick(self._words, rng) for _ in range(12)) if phones(word) != sound]
        others.sort(key=lambda word: -SequenceMatcher(None, sound, phones(word)).ratio())
        return [(*words[:place], other, *words[place + 1 :]) for other in others[: rng.integers(1, 6)]]

    def with_a_slot(self, words: Words) -> tuple[list[Words], list[Words]]:
        """Many values in the place of a word or two, as in a phone book: with those words among them, and without."""
        place, rng = self._place(words), self._rng
        size = min(int(rng.integers(1, 3)), len(words) - place)
        values = {
            tuple(pick(self._words, rng) for _ in range(size))
            for _ in range(int(np.exp(rng.uniform(2, np.log(_LARGEST_SLOT)))))
        }
        others = [(*words[:place], *value, *words[place + size :]) for value in sorted(values)]
        return [words, *others], others

    def with_a_word_more(self, words: Words) -> list[Words]:
        rng = self._rng
        place = 0 if rng.random() < 0.35 else rng.integers(len(words) + 1)
        return [(*words[:place], pick(self.short_words if rng.random() < 0.5 else self._words, rng), *words[place:])]

    def with_words_less(self, words: Words) -> list[Words]:
        """One word, or several at either end, as when a command is only part of what was said."""
        place, rng = self._place(words), self._rng
        if len(words) > 3 and rng.random() < 0.3:
            kept = words[place + 1 :] if 2 * place < len(words) else words[:place]
        else:
            kept = (*words[:place], *words[place + 1 :])
        return [kept] if set(kept) - self._idle else []

    def with_an_opposite(self, words: Words) -> list[Words]:
        return self._with_one_replaced(words, self._neighbours.opposites)

    def with_another_form(self, words: Words) -> list[Words]:
        """With "close" where "closing" was said."""

        def stems(word: str) -> list[str]:
            cut = (word[:at] + end for at in range(1, len(word)) for end in ("", "e", word[at + 1 :]))
            real = filter(self._lexicon.knows, cut) if self._stock.space else cut
            return [stem for stem in real if word in self._neighbours.forms(stem)]

        return self._with_one_replaced(words, stems)

    def without_a_remark(self, words: Words) -> list[Words]:
        """Without the "did he" that they begin with, or the "later" that they end with."""
        join = self._stock.space.join
        shorter = [words[at:] for at in (1, 2) if join(words[:at]) in self._book.openers]
        shorter += [words[:-at] for at in (1, 2) if join(words[-at:]) in self._book.closers]
        return [kept for kept in shorter if set(kept) - self._idle][-1:]

    def among_lone_words(self, word: str) -> list[Words]:
        """A short list of words that are said alone, without this one."""
        others = {pick(self._stock.lone_words, self._rng) for _ in range(self._rng.integers(5, 16))}
        return [(other,) for other in sorted(others) if self._stock.phones(other) != self._stock.phones(word)]

    def string_grammar(self, words: Words) -> str:
        """Any string of these words and a few short ones, as a telephone number is one of digits."""
        digits = [way for digit in "0123456789" for way in self._lexicon.locale.numbers.digit_by_digit(digit)]
        others = [word for word in digits if self._lexicon.sayable([word])] or self._some(8)
        by_sound = {self._stock.phones(word): word for word in (*others, *words)}
        return f"public <string> = (({' | '.join(by_sound.values())})+) {{string}};"

    def _with_one_replaced(self, words: Words, others: Callable[[str], list[str]]) -> list[Words]:
        edited = [
            (*words[:at], other, *words[at + 1 :])
            for at, word in enumerate(words)
            for other in (others(word) if word not in self._idle else ())
            if other not in self._idle and self._lexicon.sayable([other])
            if self._stock.phones(other) != self._stock.phones(word)
        ]
        return [pick(edited, self._rng)] if edited else []

    def loose_grammar(self, words: Words, *, lacking_one: bool) -> str:
        """A sentence with alternatives for most of its words, and optional phrases between them and at its end."""
        rng, lacking, parts = self._rng, self._place(words) if lacking_one else None, []
        for place, word in enumerate(words):
            if place == lacking or (word not in self._idle and rng.random() < 0.6):
                others = [other for other in self._some(8) if self._stock.phones(other) != self._stock.phones(word)]
                word = f"({' | '.join([word] * (place != lacking) + others) or '<NULL>'})"
            parts.append(word)
            if rng.random() < (0.7 if place + 1 == len(words) else 0.2):
                parts.append(f"[({' | '.join(self._some(2))}) ({' | '.join(self._some(8))})]")
        return f"public <command> = {' '.join(parts)};"

    def _some(self, most: int) -> list[str]:
        return [pick(self._words, self._rng) for _ in range(self._rng.integers(1, most + 1))]

    def _place(self, words: Words) -> int:
        weights = np.array([len(self._stock.phones(word)) ** 1.5 * (word not in self._idle) + 1e-9 for word in words])
        return int(self._rng.choice(len(words), p=weights / weights.sum()))
