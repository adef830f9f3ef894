from argparse import Namespace

import numpy as np
from numpy.testing import assert_allclose

from carasr import load_model
from carasr.formats.audio import Audio, write_audio
from carasr.formats.utterance import Utterance
from carasr.parallel import Workers
from data_prep.centring import centred, uncentred
from data_prep.corpora import Sources, gather
from data_prep.english_lexicon import align
from data_prep.noisy import in_cars


def test_the_published_layouts(tmp_path):
    tone = Audio(np.sin(np.arange(8000, dtype=np.float32)) / 2, 16000)
    files = [
        "ls/dev/19/198/19-198-0000.flac",
        "noise/car-a.wav",
        "noise/cafe.wav",
        "sc/_background_noise_/a_nohash_0.wav",
    ]
    for name in [*files, "sc/yes/ab_nohash_0.wav", "sc/yes/ab_nohash_1.wav", "sc/yes/cd_nohash_0.wav"]:
        write_audio(tmp_path / name, tone)
    (tmp_path / "ls/dev/19/198/19-198.trans.txt").write_text("19-198-0000 IT'S A CAR\n")
    (tmp_path / "sc/testing_list.txt").write_text("yes/cd_nohash_0.wav\n")
    folders = {"librispeech": "ls", "speech_commands": "sc", "noise": "noise", "work": "work", "corpus": "absent"}
    sources = gather(Namespace(**{option: tmp_path / name for option, name in folders.items()}), Workers())
    assert [(one.text, one.speaker) for one in sources.sentences + sources.words] == [
        ("it's a car", "ls19"),
        ("yes", "ab"),
    ]
    assert np.allclose(sources.words[0].read().samples, tone.samples, atol=1e-3)
    assert len(sources.cars) == 1 and len(sources.noises) == 2


def test_letters_take_none_one_or_two_phones():
    costs = {("a", (1,)): 0.1, ("x", (2, 3)): 0.1, ("e", ()): 0.1}
    assert align("axe", (1, 2, 3), costs) == [(1,), (2, 3), ()]
    assert align("a", (1, 2, 3), costs) is None


def test_centring_moves_the_means_to_their_frames_and_keeps_every_difference_of_scores():
    model, rng = load_model("en-2"), np.random.default_rng(0)
    head, means = model.front_end.acoustic_head, model.acoustic.mixtures.means
    states = rng.integers(1, len(means), 200)
    features = 1.5 * means[states] + 0.3
    hidden = (features - head.bias) @ np.linalg.pinv(head.weights)

    def scores(model):
        mixtures, frames = model.acoustic.mixtures, model.front_end.acoustic_head(hidden)
        each = mixtures.log_weights - np.square(frames[:, None] - mixtures.means).sum(axis=2) / 2
        return each - each[:, :1]

    moved = centred(model, features, states)
    assert_allclose(moved.front_end.acoustic_head(hidden), moved.acoustic.mixtures.means[states], atol=0.01)
    assert_allclose(scores(moved), scores(model), atol=0.01)

    log_weights = model.acoustic.mixtures.log_weights
    back = uncentred(moved, log_weights)
    assert_allclose(back.acoustic.mixtures.log_weights, log_weights)
    assert_allclose(scores(back), scores(model), atol=0.02)


def test_speech_of_another_rate_is_put_into_a_car_that_keeps_its_pitch(tmp_path):
    write_audio(path := tmp_path / "said.wav", Audio(np.random.default_rng(0).normal(0, 0.1, 24000), 48000))
    said, hum = [Utterance(path, "yes")], Audio(np.sin(2 * np.pi * 500 * np.arange(64000) / 16000), 16000)
    (take,) = in_cars(Sources(said, said, {}), [hum], tmp_path / "cars", 1)
    before = (audio := take.read()).samples[: audio.rate // 2]
    assert 2 * np.abs(np.fft.rfft(before)).argmax() == 500
