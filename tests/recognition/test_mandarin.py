"""The shipped Mandarin model, on the example drive: 播放音乐 at 1 s, 导航回家 at 3.8 s and 显示地图 at 6.6 s."""

import json

import numpy as np
import pytest

from carasr import Recognizer
from carasr.cli import main
from carasr.formats.audio import Audio, read_audio
from carasr.language.word_graph import WordClass, class_of
from carasr.model.acoustics import Acoustics
from carasr.model.model import load_model
from carasr.second_pass.decoder import Decoder
from carasr.second_pass.excerpt import Excerpt
from carasr.second_pass.phrasing import Phrasing
from carasr.settings import Settings


@pytest.fixture(scope="module")
def drive(examples):
    return read_audio(examples / "drive-zh.flac")


def texts(audio, *vocabulary, **options):
    return [command.text for command in Recognizer(*vocabulary, model="zh", **options).recognize(audio)]


def test_the_built_in_commands_have_the_intents_and_values_of_english(drive):
    assert [(command.intent, command.values) for command in Recognizer(model="zh").recognize(drive)] == [
        ("media", {"playback": "play", "source": "music"}),
        ("navigation", {"destination": "home"}),
        ("navigation", {"view": "map"}),
    ]


def test_typed_commands_in_either_script_and_nothing_else(drive):
    assert texts(drive, ["播放音樂", "显示地图", "打开FM", "温度调到22度"]) == ["播放音樂", "显示地图"]


def test_a_speaker_may_stop_inside_a_phrase_that_was_typed_without_spaces(drive):
    (fluent,) = Recognizer(["播放 音乐"], model="zh").recognize(drive)
    cut, noise = round(fluent.words[0].end * drive.rate), drive.samples[: drive.rate * 4 // 5]
    paused = Audio(np.concatenate([drive.samples[:cut], noise, drive.samples[cut : 3 * drive.rate]]), drive.rate)
    result = Recognizer(["播放视频", "暂停音乐", "播放音乐"], model="zh").recognize(paused)
    assert len(result.segments) == 2 and [command.text for command in result] == ["播放音乐"]


def test_a_polite_phrase_is_left_out(drive):
    assert texts(drive, ["回家", "去公司"], polite=["导航"]) == ["回家"]


def ideal_frames(model, words):
    """The means of each word's states, for 0.24 s a character."""
    tree, means, frames = model.acoustic.tree, model.acoustic.mixtures.means, []
    for word in words.split():
        ((phones,), *_) = model.lexicon.pronounce(word)
        states = tree.states_of(np.array(tree.topology.contexts(phones)))
        frames.append(means[states[np.arange(12 * len(word)) * len(states) // (12 * len(word))]])
    return np.concatenate([means[[0] * 10], *frames, means[[0] * 10]])


@pytest.mark.parametrize(
    ("heard", "runs"),
    [
        (["我要 播放 音乐"], True),
        (["请 播放 嗯 音乐 谢谢"], True),
        (["不要 播放 音乐"], False),
        (["不许 播放 音乐"], False),
        (["我要 播放 音乐", "不要 播放 音乐"], False),
    ],
)
def test_asides_and_negations_and_what_lies_halfway_between_them(heard, runs):
    # Only the small model's Gaussians lie so close that the frames halfway between two words are a close call.
    settings = Settings(model="zh-2" if heard[1:] else "zh")
    model = load_model(settings.model)
    frames, acoustics = np.mean([ideal_frames(model, words) for words in heard], axis=0), Acoustics(model, None, None)
    decoding = Decoder(acoustics, settings.vocabulary(), settings).decode(Excerpt(frames, frames[:0]))
    assert [(guess.command.text, not guess.clause.negated) for guess in decoding.guesses] == [("播放音乐", runs)]


def test_a_stream_hears_what_a_file_does(drive):
    recognizer = Recognizer(model="zh")
    stream = recognizer.stream(drive.rate)
    heard = [command for block in drive.samples.reshape(-1, 320) for command in stream.push(block)] + stream.close()
    assert [(one.text, one.start) for one in heard] == [(one.text, one.start) for one in recognizer.recognize(drive)]


def test_a_temperature_out_of_range_has_a_decoy():
    model, settings = load_model("zh"), Settings(model="zh")
    phrasing = Phrasing(settings.vocabulary(), model, settings)
    words = [word for word in phrasing.compiled()[0].words if class_of(word) == WordClass.DECOY]
    decoys = {way for word in words for way in phrasing._classes[word]}
    assert model.lexicon.pronounce("十三")[0] in decoys


def test_a_car_file_from_the_command_line(examples, tmp_path, capsys):
    audio, car = str(examples / "drive-zh.flac"), str(tmp_path / "my.car")
    for command in (["calibrate", *[audio] * 3, "-o", car], ["recognize", audio, "--car", car, "--json"]):
        with pytest.raises(SystemExit) as ended:
            main([*command, "--model", "zh"])
        assert ended.value.code == 0
    assert len(json.loads(capsys.readouterr().out.splitlines()[-1])["commands"]) == 3
