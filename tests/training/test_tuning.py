from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from carasr import CarasrError, Recognizer, load_model
from carasr.features.learned import NetworkInputs, default_filters
from carasr.features.network import Affine, Layer, LayerStream, Shape
from carasr.features.pitch import SalienceStream
from carasr.formats.corpus import read_corpus
from carasr.formats.store import read_file, write_file
from carasr.model.car import Tuning, load_car
from carasr.model.model import SHIPPED
from carasr.released.hindsight import pitch_track
from carasr.training.calibration import fleet, learn, tuning
from carasr.training.calibration.gradients import LearningLayer
from carasr.training.calibration.learner import Learner
from carasr.training.calibration.rehearsal import Rehearsal, cabins_of
from carasr.training.calibration.speech_bank import bank_for
from carasr.training.calibration.takes import Screener, sorted_out
from carasr.training.calibration.vocoder import vocoded
from tests.reference.odd_car import in_an_odd_car

EXAMPLES = Path(__file__).parents[2] / "examples"
UTTERANCES = read_corpus(EXAMPLES / "corpus" / "manifest.csv").utterances
FORMAT_3 = Path(__file__).parents[1] / "fixtures" / "format-3"
RELEASED = load_model("en-1")
SHAPES = [
    (Shape((-1, 0, 1, 2), 8, step=2, bands=4), 10),
    (Shape((0,), 8), 3),
    (Shape((-4, 0, 3), 8, residual=True), 1),
]


def screened(model, utterances=UTTERANCES):
    outcomes = (Screener(model).screen(in_an_odd_car(one, seed), one.text) for seed, one in enumerate(utterances))
    return sorted_out(chain(*outcomes))[0]


@pytest.fixture(scope="module")
def takes():
    return screened(RELEASED)


@cache
def errors(car):
    recognizer = Recognizer(EXAMPLES / "commands.txt", model=RELEASED, car=car)
    heard = (recognizer.recognize(in_an_odd_car(one, seed)) for seed, one in enumerate(UTTERANCES, 100))
    return sum([command.text for command in found] != [one.text] for found, one in zip(heard, UTTERANCES, strict=True))


def random_layer(shape, bands, rng):
    def affine(*size):
        return Affine(rng.normal(size=size).astype(np.float32), rng.normal(size=size[1]).astype(np.float32))

    inputs = (shape.bands or bands) * len(shape.offsets) * 4
    return Layer(shape, affine(inputs, 8), affine(8, 4) if shape.residual else None)


@pytest.mark.parametrize(("shape", "bands"), SHAPES)
def test_a_learning_layer_is_the_networks_and_its_gradients_are_the_slopes(shape, bands):
    rng = np.random.default_rng(0)
    layer, frames = random_layer(shape, bands, rng), rng.normal(size=(2, 12, bands, 4))
    learning = LearningLayer(layer, rate=1)
    outputs = learning.forward(frames)
    in_8_bits = LayerStream([layer]).outputs(frames[0].astype(np.float32), last=True)
    assert_allclose(outputs[0], in_8_bits, atol=0.03 * abs(outputs).max())
    weighting = rng.normal(size=outputs.shape)
    by_frames, by_weights = learning.backward(weighting), learning.first.gradient[:-1]

    def slope(layer, frames):
        return np.sum((LearningLayer(layer).forward(frames) - outputs) * weighting)

    nudge = 1e-4 * rng.normal(size=frames.shape)
    assert slope(layer, frames + nudge) == pytest.approx(np.sum(by_frames * nudge), rel=0.02)
    nudge = 1e-4 * rng.normal(size=by_weights.shape)
    nudged = replace(layer, first=Affine(layer.first.weights + nudge, layer.first.bias))
    assert slope(nudged, frames) == pytest.approx(np.sum(by_weights * nudge), rel=0.02)


def test_the_banks_serve_every_shipped_network_that_streams_its_pitch():
    assert {name for name in SHIPPED if not fleet.can_be_tuned(load_model(name))} == {"classic", "zh-1"}


def test_the_vocoder_gives_back_the_spectra_and_the_pitch():
    bank, rng = bank_for(RELEASED), np.random.default_rng(0)
    clip = bank.voicing.sum(axis=1).argmax()
    spectra, is_voiced = bank.spectra[clip], bank.voicing[clip] == 1
    samples = vocoded(np.exp(spectra), bank.octaves[clip], bank.voicing[clip], rng)
    misses = (NetworkInputs(default_filters()).spectra(samples, last=True) - spectra)[spectra > -8]
    assert abs(np.median(misses)) < 0.4 and np.median(np.abs(misses)) < 0.6
    octaves, _ = pitch_track(SalienceStream().salience(samples, len(is_voiced), last=True))
    assert np.median(np.abs(octaves - bank.octaves[clip])[is_voiced]) < 0.03


def test_the_microphone_is_found_under_the_noise(takes):
    network, tree = RELEASED.front_end, RELEASED.acoustic.tree
    gains = Rehearsal(cabins_of(takes, network), takes, bank_for(RELEASED), tree, network.band_weights).microphone
    assert np.median(gains[12:24]) > 100 * max(gains[:3].max(), gains[-3:].max())


def test_a_tuned_car_makes_fewer_errors_and_can_take_a_driver(takes, monkeypatch, tmp_path):
    monkeypatch.setattr(tuning, "STEPS", 30)
    monkeypatch.setattr(fleet, "LEAST_NOISE", 3)
    result = learn(takes, Learner(RELEASED), None, driver=False)
    assert result.report()[-1] == "in use: the network's tuning to the car"
    result.car.save(tmp_path / "fleet.car")
    car = load_car(tmp_path / "fleet.car", RELEASED)
    assert errors(car) < 0.8 * errors(None)
    own = [Screener(RELEASED, car).screen(in_an_odd_car(one, 7), one.text)[0] for one in UTTERANCES[-4:]]
    driver = learn(own, Learner(RELEASED, earlier=car), None)
    assert driver.in_use == ["the network's tuning to the car", "the driver's voice"]


def test_tuning_that_does_harm_is_dropped(monkeypatch):
    first = RELEASED.front_end.lower[0].first
    monkeypatch.setattr(fleet, "tune", lambda *_: Tuning((Affine(-first.weights, first.bias),)))
    monkeypatch.setattr(fleet, "LEAST_NOISE", 1)
    result = learn(Screener(RELEASED)(UTTERANCES), Learner(RELEASED), None, driver=False)
    assert not result.in_use and "made it worse" in result.report()[1]


def test_too_little_noise_is_said(takes):
    result = learn(takes[:4], Learner(RELEASED), None, driver=False)
    assert not any(result.car.tuning) and "too little to tune the network" in result.report()[0]


def test_a_format_3_car_opens_whole_and_still_helps():
    """It was tuned `in_an_odd_car`, and then extended with the last speaker."""
    car = load_car(FORMAT_3 / "fleet.car", RELEASED)
    assert len(car.tuning.network) == 3 and car.state_biases.any() and car.residuals
    assert errors(car) < 0.8 * errors(None)


@pytest.mark.parametrize(
    "damage",
    [
        lambda description, arrays: description.update(changed_layers=4),
        lambda description, arrays: description.update(changed_layers="all"),
        lambda description, arrays: description.update(prior=-1),
        lambda description, arrays: (
            description.update(changed_ear_layers=1),
            arrays.update({f"ear_changes.0.{part}": arrays[f"layer_changes.0.{part}"] for part in ("weights", "bias")}),
        ),
        lambda description, arrays: arrays.update({"layer_changes.1.bias": np.zeros(1)}),
        lambda description, arrays: arrays.update({"layer_changes.0.bias": np.full(32, np.nan)}),
    ],
)
def test_damaged_changes_are_refused_by_name(tmp_path, damage):
    description, arrays = read_file(FORMAT_3 / "fleet.car", "car")
    damage(description, arrays)
    write_file(tmp_path / "bent.car", "car", description, arrays)
    with pytest.raises(CarasrError, match=r"bent\.car: the car file is damaged"):
        load_car(tmp_path / "bent.car", RELEASED)
