"""Builds a Mandarin model."""

import argparse
import re
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from carasr.formats.corpus import read_corpus
from carasr.formats.utterance import Utterance
from carasr.hmm.tying import Topology
from carasr.language.grammar import builtin_vocabulary
from carasr.language.lexicon import Lexicon
from carasr.language.zh.lexicon import INITIALS, MandarinLexicon
from data_prep.build import build
from data_prep.corpora import Sources, read_noises
from data_prep.material import Labelled, Material
from data_prep.scenes.speech import Speech
from data_prep.scenes.syllables import CutSyllables
from data_prep.women import as_women
from data_prep.wordings import Script

_SURNAMES = "王李张刘陈杨黄赵吴周徐孙马朱胡郭何高林罗郑梁谢宋唐许韩冯邓曹彭曾肖田董袁潘于蒋蔡余杜叶程苏魏"
_GIVEN = (
    "伟芳娜秀英敏静丽强磊军洋勇艳杰娟涛明超兰霞平刚桂华建文辉玲红志国春梅玉海波宁欣怡浩然子轩宇晨婷雪琳鹏飞俊凯思雨佳慧"
)


class Mandarin(Material):
    language, first_pass = "zh", "zh-2"
    # Some scenes have no pitch, so that the network still hears tones where noise hides it.
    scene_mix: ClassVar[dict[str, Any]] = {"sentences": 0.55, "radio": 0.28, "pitched": 0.75}

    @classmethod
    def parser(cls) -> argparse.ArgumentParser:
        parser = super().parser()
        parser.add_argument("--common-voice", type=Path, nargs="+", required=True, help="Common Voice's tables")
        return parser

    @cached_property
    def lexicon(self) -> Lexicon:
        return MandarinLexicon()

    @cached_property
    def published(self) -> Sources:
        clips = [clip for table in self.options.common_voice for clip in read_corpus(table).utterances]
        return Sources([clip for clip in clips if clip.audio.exists()], [], read_noises(self.options))

    @property
    def development_words(self) -> list[Utterance]:
        """The only real words said alone. They are so few that a network would learn them by heart."""
        manifest = self.options.corpus / "mandarin.csv"
        return [*read_corpus(manifest).utterances[::7]] if manifest.exists() else []

    @cached_property
    def script(self) -> Script:
        vocabulary, rng = builtin_vocabulary(self.lexicon), np.random.default_rng(0)
        text = " ".join(sentence.text or "" for sentence in self.published.sentences)
        # Most words have two characters, and the pairs that recur are mostly words.
        everyday = re.findall("(?=([一-鿿]{2}))", text)
        names = [rng.choice([*_SURNAMES]) + "".join(rng.choice([*_GIVEN], rng.integers(1, 3))) for _ in range(2000)]
        commands = [vocabulary.sample(rng) for _ in range(3000)]
        return Script(self.lexicon, everyday, commands, names, ["嗯", "呃", "那个"], ["不是", "不对", "错了", "等等"])

    def speech(
        self, topology: Topology, sentences: Labelled, words: Labelled, synthetic: Labelled, folder: Path
    ) -> Speech:
        men = [one for clip, one in sentences.items() if not clip.columns.get("gender", "").startswith("female")]
        both = [*sentences.values(), *as_women(men[::2], folder / "women", self.workers)]
        return CutSyllables(topology, both, initials=len(INITIALS), synthetic=[*synthetic.values()])


if __name__ == "__main__":
    build(Mandarin)
