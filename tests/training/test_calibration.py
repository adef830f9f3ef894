from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from carasr import Recognizer, load_model
from carasr.formats.audio import Audio, read_audio, write_audio
from carasr.formats.corpus import Utterance, read_corpus
from carasr.hmm.bias_table import BiasTable
from carasr.hmm.quantise import quantise
from carasr.language.examples import example_sentences
from carasr.language.grammar import builtin_vocabulary, parse_grammar
from carasr.language.vocabulary import command_list, read_command_list
from carasr.model.acoustics import Acoustics, best_background
from carasr.model.car import Car
from carasr.training.calibration import calibrate, learn
from carasr.training.calibration.learner import Learner
from carasr.training.calibration.prompts import choose_prompts
from carasr.training.calibration.takes import Screener
from carasr.training.calibration.trial import BeforeAndAfter

EXAMPLES = Path(__file__).parents[2] / "examples"
UTTERANCES = read_corpus(EXAMPLES / "corpus" / "manifest.csv").utterances


@pytest.fixture(scope="module")
def en():
    return load_model("en")


@pytest.fixture(scope="module")
def takes(en):
    return Screener(en)(UTTERANCES[:12])


@pytest.fixture(scope="module")
def muffled(tmp_path_factory):
    """The examples through a microphone that `classic` never heard: those to learn from, and those to test."""
    folder, utterances = tmp_path_factory.mktemp("muffled"), []
    for utterance in UTTERANCES:
        audio = utterance.read()
        samples = signal.sosfilt(signal.butter(2, [500, 2000], "band", fs=audio.rate, output="sos"), audio.samples)
        write_audio(folder / utterance.audio.name, Audio(samples.astype(np.float32), audio.rate))
        utterances.append(replace(utterance, audio=folder / utterance.audio.name))
    return [one for index, one in enumerate(utterances) if index % 5], utterances[::5]


@pytest.fixture(scope="module")
def muffled_car(muffled):
    return calibrate(muffled[0], load_model("classic"))


def confidence(utterances, **settings):
    """The mean, in the right command."""
    recognizer = Recognizer(EXAMPLES / "commands.txt", single=True, **settings)
    heard = ((utterance.text, recognizer.recognize(utterance.audio)[0]) for utterance in utterances)
    return np.mean([command.confidence * (command.text == text) for text, command in heard])


@pytest.mark.parametrize("method", ["plain", "projection", "mclm"])
def test_a_microphone_is_learned_under_every_likelihood(muffled, muffled_car, method):
    before, after = (confidence(muffled[1], model="classic", method=method, car=car) for car in (None, muffled_car.car))
    assert 1 - after < 0.9 * (1 - before)


def test_the_trial_is_told_in_plain_words(muffled_car):
    trial = muffled_car.trial
    assert trial.after < trial.before
    assert f"{trial.before / trial.takes:.0%} before, {trial.after / trial.takes:.0%} after" in muffled_car.report()[0]


def test_without_transcripts_it_learns_from_what_it_is_sure_of(en, takes):
    untold = [replace(take, text=None, states=None) for take in takes]
    result = learn(untold, Learner(en), read_command_list(EXAMPLES / "commands.txt", en.lexicon))
    assert result.trial is None and result.recognised >= 10 and "too little to tell" in result.report()[1]
    told = learn(takes, Learner(en), None).car
    assert np.corrcoef(result.car.state_biases.ravel(), told.state_biases.ravel())[0, 1] > 0.9
    strange = learn(untold, Learner(en), command_list(["navigate to the airport"], en.lexicon))
    assert strange.recognised == 0 and strange.car.state_biases is None and strange.car.method is None


def test_what_does_harm_is_not_kept(en, takes):
    class Deaf(Learner):
        def car(self, takes, parts, *, whole=True):
            car = super().car(takes, parts, whole=whole)
            table = BiasTable(np.random.default_rng(0).normal(0, 3, car.table.biases.shape).astype(np.float32))
            return replace(car, table=table, method="mclm") if parts.method else car

    result = learn(takes, Deaf(en), None)
    assert (result.car.state_biases, result.car.method) == (None, None) and "in use: nothing" in result.report()[-1]
    assert result.trial.before == result.trial.after < result.trial.taught and "made it worse" in result.report()[1]
    assert f"{result.trial.taught / result.trial.takes:.0%} with what they taught" in result.report()[0]


def test_a_report_calls_nothing_worse_that_had_the_same_errors():
    report = BeforeAndAfter.of(np.array([0.9, 0.9, -1]), np.array([0.6, 0.6, -1]), helped=False).report()
    assert "33% before, 33% with" in report[0] and "no clear gain" in report[1]


@pytest.mark.parametrize(
    ("swap", "listed"),
    [
        ({"volume up": "volume down", "call home": "volume up"}, True),
        ({"volume up": "volume town"}, True),
        ({"volume up": "call home", "call home": "volume up"}, False),
    ],
)
def test_rows_that_match_another_command_are_named_and_left_out(en, takes, swap, listed):
    swapped = Screener(en)([replace(one, text=swap.get(one.text, one.text)) for one in UTTERANCES[:12]])
    vocabulary = read_command_list(EXAMPLES / "commands.txt", en.lexicon) if listed else None
    result = learn(swapped, Learner(en), vocabulary)
    assert {Path(problem.source) for problem in result.problems} == {
        one.audio for one in UTTERANCES[:12] if one.text in swap
    }
    assert (
        sum(f"not sound like {swap['volume up']!r}, but like 'volume up'" in str(one) for one in result.problems) == 3
    )
    sound = learn([take for take in takes if take.text not in swap], Learner(en), vocabulary)
    assert_allclose(result.car.state_biases, sound.car.state_biases)


@pytest.mark.parametrize(("times", "kept"), [(1, False), (2, True)])
def test_a_command_that_always_leans_toward_another_is_an_accent(en, takes, monkeypatch, times, kept):
    monkeypatch.setattr("carasr.training.calibration.judge.log_odds", lambda *_: 20)
    ups = [take for take in takes if take.text == "volume up"]
    leaning = [replace(take, text="volume down") for take in ups[:times]]
    result = learn([*leaning, *(take for take in takes if take not in ups[:times])], Learner(en), None)
    assert len(result.problems) == (0 if kept else times)


def test_a_drivers_biases_are_used_as_far_as_the_voice_fits_them(en, takes):
    accent = np.random.default_rng(0).normal(0, 0.3, en.front_end.dimensions).astype(np.float32)
    car = learn([replace(take, frames=take.frames + accent) for take in takes[:4]], Learner(en), None).car
    stranger = Screener(en).take(UTTERANCES[-1].read(), None)

    def means(frames):
        return Acoustics(en, None, car).scores(frames, stranger.noise).table.scorer.means

    assert_allclose(means(stranger.frames - accent), en.acoustic.mixtures.means)
    assert_allclose(means(takes[0].frames + accent), en.acoustic.mixtures.means + car.state_biases)


def test_extending_equals_learning_from_everything(en, takes):
    first = learn(takes[:4], Learner(en), None).car
    extended, whole = learn(takes[4:8], Learner(en, earlier=first), None).car, learn(takes[:8], Learner(en), None).car
    assert_allclose(extended.residuals.sums, whole.residuals.sums, atol=1e-3)
    assert_allclose(extended.state_biases, whole.state_biases, atol=1e-3)
    assert extended.speech == pytest.approx(whole.speech)


def test_bad_takes_are_named_and_left_out(en, tmp_path):
    good, audio = UTTERANCES[:4], UTTERANCES[0].read()
    write_audio(tmp_path / "silent.wav", Audio(0 * audio.samples, audio.rate))
    write_audio(tmp_path / "clipped.wav", Audio(0.5 * np.clip(30 * audio.samples, -1, 1), audio.rate))
    bad = [Utterance(tmp_path / name, good[0].text) for name in ("silent.wav", "clipped.wav", "missing.wav")]
    result = calibrate([*good, *bad, replace(UTTERANCES[5], text="play the radio")], en)
    told = ["silent.wav: no speech", "clipped.wav: the speech is clipped", "missing.wav: ", "not sound like 'play the"]
    assert all(part in str(problem) for part, problem in zip(told, result.problems, strict=True))
    assert result.car.to_bytes() == calibrate(good, en).car.to_bytes()


def test_the_front_end_hears_each_recording_once(en, monkeypatch):
    streams, stream = [], type(en.front_end).stream
    monkeypatch.setattr(type(en.front_end), "stream", lambda self: streams.append(self) or stream(self))
    assert calibrate(UTTERANCES[:6], en).trial.takes == len(streams) == 6


def test_a_long_recording_is_cut_into_utterances(en):
    result = calibrate([read_audio(EXAMPLES / "drive.flac")], en)
    assert (result.untranscribed, result.recognised) == (5, 4)


@pytest.mark.parametrize("name", ["en", "classic"])
def test_a_cars_background_only_stands_in_for_one_learned_on_the_spot(name):
    model = load_model(name)
    take = Screener(model).take(UTTERANCES[0].read(), None)
    car = Car(model.table, quantise(take.frames, model.acoustic.noise_floor), name, model.fingerprint)

    def background(car, noise):
        return best_background(Acoustics(model, None, car).backgrounds(noise), take.frames)

    assert np.array_equal(background(car, take.noise), background(None, take.noise))
    gains = background(car, take.noise[:0]) - background(None, take.noise[:0])
    assert gains.any() == (name == "classic")


def test_prompts_cover_more_sounds_than_any_dozen_by_chance(en):
    def phones(texts):
        words = (word for text in texts for token in text.split() for word in en.lexicon.pronounce(token)[0])
        return {word[start : start + 2] for word in words for start in range(len(word))}

    vocabulary, rng = builtin_vocabulary(en.lexicon), np.random.default_rng(1)
    prompts = choose_prompts(vocabulary, en)
    assert len(set(prompts)) == 12 and all(vocabulary.interpret(prompt.split()) for prompt in prompts)
    everyday = [vocabulary.interpret(words).text for words in example_sentences(vocabulary, en.lexicon.locale, 400)]
    dozens = (rng.choice(everyday, 12).tolist() for _ in range(20))
    assert len(phones(prompts)) > max(len(phones(dozen)) for dozen in dozens)


def test_a_short_list_is_asked_for_in_turn(en):
    prompts = choose_prompts(command_list(["yes", "no", "Call José"], en.lexicon), en)
    assert sorted(prompts) == sorted(4 * ["yes", "no", "Call José"]) and len(set(prompts[:3])) == 3


def test_where_every_sentence_has_a_wildcard_the_words_around_it_are_asked_for(en):
    rules = "public <a> = navigate to <GARBAGE> {address} | tell José <GARBAGE> {text} right now;"
    prompts = choose_prompts(parse_grammar(f"#JSGF V1.0; grammar g; {rules}", en.lexicon), en)
    assert set(prompts) == {"navigate to", "tell José", "right now"} and len(prompts) == 12
