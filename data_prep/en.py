"""Builds an English model."""

import argparse
import re
from functools import cached_property
from pathlib import Path

import numpy as np

from carasr.formats.corpus import read_corpus
from carasr.formats.utterance import Utterance
from carasr.hmm.tying import Topology
from carasr.language.grammar import builtin_vocabulary
from carasr.language.lexicon import Lexicon
from data_prep.build import build
from data_prep.corpora import Sources, is_held_out, listed
from data_prep.english_lexicon import english_lexicon
from data_prep.material import Labelled, Material
from data_prep.scenes.speech import Speech, SpeechWithWords
from data_prep.teacher.transcripts import taught_clips
from data_prep.voices import VOICES
from data_prep.wordings import Script, assistant_commands

# Capitalised, and not for opening a sentence.
_NAME = re.compile(r"(?<=[a-z,] )[A-Z][a-z]{2,}(?: [A-Z][a-z]{2,})?\b")


class English(Material):
    language, first_pass = "en", "en-2"
    plain_voices = VOICES

    @classmethod
    def parser(cls) -> argparse.ArgumentParser:
        parser = super().parser()
        add = parser.add_argument
        add("--accented", type=Path, nargs="+", required=True, help="Common Voice tables, Kaldi folders")
        add("--untranscribed", type=Path, help="a Common Voice folder with more clips than its table lists")
        add("--clips", type=int, default=9000, help="how many of those Whisper transcribes, the most varied first")
        add("--wordings", type=Path, required=True, help="SLURP's lm.txt")
        return parser

    @cached_property
    def lexicon(self) -> Lexicon:
        return english_lexicon(self.options.work)

    @cached_property
    def published(self) -> Sources:
        read = listed(self.options)
        accented = [one for one in self._accented if one.audio.exists()]
        return Sources([*read.sentences, *accented], read.words, read.noises)

    @cached_property
    def _accented(self) -> list[Utterance]:
        return [utterance for path in self.options.accented for utterance in read_corpus(path).utterances]

    @cached_property
    def transcribed(self) -> list[Utterance]:
        folder, count = self.options.untranscribed, self.share(self.options.clips)
        clips = taught_clips(folder, self.data / "taught", self.workers, count) if folder else []
        # Their speakers are only guessed, so none may pass for a stranger.
        return [clip for clip in clips if not is_held_out(clip)]

    @cached_property
    def script(self) -> Script:
        vocabulary, rng = builtin_vocabulary(self.lexicon), np.random.default_rng(0)
        commands = [*(vocabulary.sample(rng) for _ in range(3000)), *assistant_commands(self.options.wordings)]
        text = " ".join(sentence.text or "" for sentence in self.published.sentences)
        names = sorted({name for one in self._accented for name in _NAME.findall(one.text or "")})
        fillers, repairs = ["uh", "um", "er", "hmm", "well"], ["no", "sorry", "wait", "oops", "I mean", "not that"]
        return Script(self.lexicon, re.findall(r"[a-z]+(?:'[a-z]+)?", text.lower()), commands, names, fillers, repairs)

    def speech(
        self, topology: Topology, sentences: Labelled, words: Labelled, synthetic: Labelled, folder: Path
    ) -> Speech:
        said = [word for command in self.script.commands for word in command]
        favoured = [phones for word in said for way in self.lexicon.pronounce(word)[:2] for phones in way]
        return SpeechWithWords(
            topology,
            sentences=[*sentences.values()],
            words=[*words.values()],
            synthetic=[*synthetic.values()],
            favoured=favoured,
        )


if __name__ == "__main__":
    build(English)
