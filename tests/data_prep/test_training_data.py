from pathlib import Path

import numpy as np
import pytest

from carasr.errors import CarasrError
from carasr.formats.utterance import Utterance
from carasr.language.grammar import builtin_vocabulary
from carasr.language.zh.lexicon import FINALS
from carasr.model.model import load_model
from carasr.parallel import Workers
from data_prep import kokoro
from data_prep.cache import cached_arrays
from data_prep.development.scores import DevelopmentSet
from data_prep.development.script import WORDINGS
from data_prep.teacher.speakers import STRANGER, named
from data_prep.wordings import Script, minimal_pairs


@pytest.mark.parametrize("language", ["en", "zh"])
def test_no_blend_has_a_voice_that_is_kept_for_something_else(tmp_path, language):
    training = {"af_sky", "hf_alpha", "zf_xiaoyi"}
    for name in {*training, *kokoro.KEPT_FOR_TESTS, *kokoro.KEPT_FOR_DEVELOPMENT}:
        (tmp_path / f"{name}.bin").touch()
    for development, expected in ((False, training), (True, kokoro.KEPT_FOR_DEVELOPMENT)):
        voices, rng = kokoro.Kokoro(tmp_path, language, development), np.random.default_rng(0)
        assert {name for _ in range(100) for name in kokoro.blend(voices.voice(rng))} == expected
    with pytest.raises(CarasrError, match="kept for tests"):
        voices._styles("af_kore")


def test_mandarin_is_spelled_for_kokoro_with_its_changed_tones():
    assert set(kokoro._FINALS) == set(FINALS)
    assert kokoro._mandarin("你好，不对 十?") == "ni↗xau↓, pu↗twei↘ ʂɨ↗?"


@pytest.mark.parametrize("language", WORDINGS)
def test_the_development_script_wants_only_what_the_grammar_has(language):
    wordings = WORDINGS[language]
    grammar = builtin_vocabulary(lexicon := load_model(language).lexicon, {"contact": wordings.contacts})
    letters = {letter for arc in grammar.graph.arcs for letter in arc.word}
    lines = list(wordings.lines(np.random.default_rng(0), lambda: "an errand"))
    assert not {*wordings.contacts} & {*wordings.strangers}
    for kind, text, command in lines:
        assert lexicon.spoken_tokens(text)
        assert (command == "") == (kind in ("stranger", "withdrawal", "talk"))
        assert kind != "command" or set(command) <= letters | {" "}


def test_a_reading_that_loses_its_end_is_another_command():
    long = "please close all of the windows before we drive into that car wash"
    sentences = [Utterance(Path(), text) for text in ("too short", long, *[f"{long} on the radio"] * 30)]
    readings, vocabulary = DevelopmentSet("en", [], [], sentences, [], []).tasks(load_model("en").lexicon)["readings"]
    rng, listed = np.random.default_rng(0), vocabulary()
    assert [reading.text for reading in readings] == [long]
    assert {" ".join(listed.sample(rng)) for _ in range(99)} >= {long, long.removesuffix(" car wash")}


def test_training_texts_leave_the_development_set_alone():
    lexicon, commands = load_model("en").lexicon, [["volume", "up"], ["fan", "up"], ["A/C", "on"]] * 2
    assert minimal_pairs(["bat", "cat", "dog", "bit"], lexicon) == [["bat", "cat"], ["bat", "bit"]]
    script = Script(lexicon, ["bat", "cat"] * 2, commands, ["Dean", "Zelda"], ["uh"], ["no"])
    texts = script.texts(300)
    assert {"fan up", "Zelda", "bat, cat"} <= set(texts) and not {"volume up", "Dean", "A/C on"} & set(texts)
    assert script.texts(20) == texts[:20]


def test_only_missing_batches_are_computed(tmp_path):
    asked = []

    def lengths(batch):
        asked.append(batch[0].text)
        return {"lengths": np.array([len(one.text) for one in batch])}

    first, second, changed = ([Utterance(Path("a.wav"), text)] for text in ("a", "bb", "ccc"))
    for batches, expected in (([first, second], [1, 2]), ([changed, first], [3, 1])):
        assert [part["lengths"][0] for part in cached_arrays(lengths, batches, tmp_path, Workers())] == expected
    assert asked == ["a", "bb", "ccc"]


def test_unlisted_clips_go_to_their_speaker_or_to_one_stranger():
    rng = np.random.default_rng(0)
    prints = (rng.normal(size=(41, 1, 30)) + rng.normal(0, 0.2, (41, 6, 30))).reshape(-1, 30).astype(np.float32)
    listed = [f"s{n // 6}" if n % 6 < 4 and n < 240 else None for n in range(len(prints))]
    speakers = named(prints, listed)
    assert np.mean([speaker == f"s{n // 6}" for n, speaker in enumerate(speakers[:240])]) > 0.95
    assert len(set(speakers[240:])) == 1 and speakers[-1].startswith(STRANGER)
    # One listed clip of a held-out speaker outweighs a whole cluster.
    listed[0] = "kept"
    assert (named(prints, listed)[5], named(prints, listed, {"kept"})[5]) == ("s0", "kept")
