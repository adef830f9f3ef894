"""A table of one's own on `classic`, in a car whose whine hides the speech from pass 1."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from benchmarks.fleet import OddCar
from carasr import Recognizer, load_model
from carasr.evaluation.noise import Noise
from carasr.formats.audio import Audio
from carasr.formats.corpus import read_corpus
from carasr.hmm.bias_table import BiasTable
from carasr.model.acoustics import Acoustics
from carasr.model.car import Car, load_car
from carasr.training.calibration import learn
from carasr.training.calibration.learner import Learner
from carasr.training.calibration.takes import NO_SPEECH, Screener, sorted_out
from tests.reference import odd_car

EXAMPLES = Path(__file__).parents[2] / "examples"
UTTERANCES = read_corpus(EXAMPLES / "corpus" / "manifest.csv").utterances
CLASSIC = load_model("classic")
in_an_odd_car = partial(odd_car.in_an_odd_car, loudness=0.45)


@pytest.fixture(scope="module")
def takes():
    return [Screener(CLASSIC).screen(in_an_odd_car(one, seed), one.text)[0] for seed, one in enumerate(UTTERANCES)]


def test_transcripts_find_the_speech_that_pass_1_missed_and_the_table_pays(corpus):
    words = read_corpus(corpus / "train" / "words.csv").utterances
    words = [one for one in words if one.text in ("yes", "no", "up", "down", "left", "right", "go", "stop")][::16]
    road = Noise([corpus / "train" / "noise" / "car-electric-1.flac"], pad=0.7)
    car = OddCar((300, 360), (1, 2, 3, 4, 6), (350, 3000), 1400)
    heard = [(car.heard(one, seed, road), one.text) for seed, one in enumerate(words)]
    takes, _ = sorted_out(Screener(CLASSIC).screen(*said)[0] for said in heard[::2])
    missed = next(take for take in takes if not take.was_found)
    edges = np.tile(missed.frames[5:65], (3, 1))
    noise = replace(missed, frames=edges, is_speech=np.arange(180) > 90, heard=None, source=Path("noise.wav"))
    result = learn([*takes, noise], Learner(CLASSIC), None, driver=False)
    assert f"noise.wav: {NO_SPEECH}" in map(str, result.problems)
    assert sum(not take.was_found for take in takes) > 2 * sum(one.cause == NO_SPEECH for one in result.problems)

    def right(car):
        recognizer = Recognizer(sorted({one.text for one in words}), model=CLASSIC, car=car, single=True)
        return np.mean([recognizer.recognize(audio)[0].text == text for audio, text in heard[1::2]])

    assert result.car.method == "mclm" and right(result.car) > right(None) + 0.15


@pytest.mark.parametrize("transcribed", [True, False])
def test_a_table_that_is_no_better_than_the_shipped_one_is_not_used(takes, transcribed):
    class Copier(Learner):
        def _table(self, *_):
            return BiasTable(CLASSIC.table.biases, CLASSIC.table.variance_factors)

    own = takes if transcribed else Screener(CLASSIC)([one.read() for one in UTTERANCES])
    assert learn(own, Copier(CLASSIC), None, driver=False).in_use == ["the car's background"]


@pytest.mark.parametrize(("voices", "biased"), [(1, False), (8, True)])
def test_without_a_driver_only_a_crowd_moves_the_states(takes, voices, biased):
    named = [replace(take, speaker=str(index * voices // len(takes))) for index, take in enumerate(takes)]
    assert ("a bias for each state" in learn(named, Learner(CLASSIC), None, driver=False).in_use) == biased


def test_digital_silence_is_no_take():
    assert Screener(CLASSIC).screen(Audio(np.zeros(16000, np.float32), 16000), "volume up")[0].cause == NO_SPEECH


@pytest.mark.parametrize(("method", "prior"), [("mclm", 7), (None, CLASSIC.settings.prior)])
def test_a_cars_prior_is_stored_and_goes_with_its_table(tmp_path, method, prior):
    Car(CLASSIC.table, None, "classic", CLASSIC.fingerprint, method, prior=7).save(tmp_path / "my.car")
    assert Acoustics(CLASSIC, None, load_car(tmp_path / "my.car", CLASSIC)).scorer.prior == prior
