"""What users stored must open in every later release. The fixtures are never made again: a new format adds its own."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from carasr import CarasrError, Recognizer, load_model
from carasr.formats.store import VERSION, read_file, read_folder, write_file, write_folder
from carasr.model.car import load_car
from carasr.model.model import SHIPPED
from carasr.released.confidence import MIGRATIONS

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1"
FORMAT_2 = FORMAT_1.with_name("format-2")
MODELS = Path(__file__).parents[2] / "models"
COMMANDS = ["open the window", "call home", "next track", "volume up"]


@pytest.mark.parametrize("car", [None, FORMAT_1 / "small.car", FORMAT_2 / "driver.car"])
def test_format_1_still_recognises(examples, car):
    recognizer = Recognizer(COMMANDS, model=FORMAT_1 / "small", car=car, single=True)
    files = [examples / "corpus" / f"slt-{command.replace(' ', '-')}.flac" for command in COMMANDS]
    assert [recognizer.recognize(file)[0].text for file in files] == COMMANDS


def test_format_1_opens_whole():
    model = load_model(FORMAT_1 / "small")
    car = load_car(FORMAT_1 / "small.car", model)
    assert str(model.steps) == "nss:hmm+pheq" and model.steps.references
    assert car.table.biases.shape == car.table.variance_factors.shape == (600, 39) and car.background is not None


def test_a_format_1_car_for_en_does_no_harm(examples):
    heard = Recognizer(model="en-1", car=FORMAT_1 / "en.car").recognize(examples / "drive.flac")
    assert len(heard) == 4 and [*heard] == [*Recognizer(model="en-1").recognize(examples / "drive.flac")]


def test_a_format_4_car_opens_whole(examples):
    car = load_car(FORMAT_1.with_name("format-4") / "en.car", load_model("en"))
    assert car.state_biases.any() and car.residuals and car.speech > 10
    assert len(Recognizer(car=car).recognize(examples / "drive.flac")) == 4


def test_a_format_1_table_of_variances_is_used_only_on_request():
    settings = {"model": FORMAT_1 / "small", "car": FORMAT_1 / "small.car"}
    assert [Recognizer(COMMANDS, method=method, **settings).method for method in (None, "mclm")] == ["plain", "mclm"]


def test_a_format_2_car_opens_whole():
    car = load_car(FORMAT_2 / "driver.car", load_model(FORMAT_1 / "small"))
    assert car.method == "mclm" and car.speech > 10 and car.background and car.state_biases.any()
    assert car.residuals.counts.sum() == pytest.approx(100 * car.speech)


@pytest.mark.parametrize(
    "damage",
    [
        lambda description, arrays: description.update(method="best"),
        lambda description, arrays: description.update(speech=-1),
        lambda description, arrays: arrays.update(state_biases=arrays["state_biases"][:3]),
        lambda description, arrays: arrays.update(state_biases=arrays["state_biases"] * np.nan),
        lambda description, arrays: arrays.pop("residuals.counts"),
    ],
)
def test_a_damaged_car_is_refused_by_name(tmp_path, damage):
    description, arrays = read_file(FORMAT_2 / "driver.car", "car")
    damage(description, arrays)
    write_file(tmp_path / "bent.car", "car", description, arrays)
    with pytest.raises(CarasrError, match=r"bent\.car: the car file is damaged"):
        load_car(tmp_path / "bent.car", load_model(FORMAT_1 / "small"))


@pytest.mark.parametrize("name", SHIPPED)
def test_saving_loses_nothing(tmp_path, name):
    load_model(name).save(tmp_path)
    saved, shipped = read_folder(tmp_path, "model"), read_folder(MODELS / name, "model", MIGRATIONS)
    assert saved.description == shipped.description and saved.arrays.keys() == shipped.arrays.keys()
    assert all(np.array_equal(saved.arrays[key], array) for key, array in shipped.arrays.items())


def test_a_car_for_another_model_is_refused():
    with pytest.raises(
        CarasrError, match=r"small\.car: it cannot be used with en: it was calibrated for the model small"
    ):
        Recognizer(car=FORMAT_1 / "small.car")


def test_a_newer_model_is_refused_by_name(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "small", tmp_path / "future")
    (folder / "model.json").write_text(
        json.dumps(json.loads((folder / "model.json").read_text()) | {"version": VERSION + 1})
    )
    with pytest.raises(CarasrError, match=r"future.*newer"):
        load_model(folder)


@pytest.mark.parametrize(
    "damage",
    [
        lambda description, arrays: arrays.pop("acoustic.mixtures.means"),
        lambda description, arrays: description.pop("search"),
        lambda description, arrays: description["search"].update(scale="high"),
        lambda description, arrays: description["search"].update(confidence=[1.0]),
        lambda description, arrays: description["endpointer"].update(lag=None),
        lambda description, arrays: description["front_end"].update(dimensions=26),
        lambda description, arrays: arrays.update({"acoustic.staying": arrays["acoustic.staying"][:3]}),
        lambda description, arrays: arrays.update({"acoustic.tree.children": arrays["acoustic.tree.children"] + 999}),
    ],
)
def test_a_damaged_model_is_refused_by_name(tmp_path, damage):
    load_model(FORMAT_1 / "small").save(tmp_path / "whole")
    description, arrays = read_folder(tmp_path / "whole", "model")
    damage(description, arrays)
    write_folder(tmp_path / "bent", "model", description, arrays)
    with pytest.raises(CarasrError, match="bent: the model is damaged"):
        load_model(tmp_path / "bent")


@pytest.mark.parametrize(
    ("stack", "layer", "change"),
    [
        ("lower", 0, {"offsets": [-1, 0, 1, 2, 3]}),
        ("lower", 0, {"step": 9}),
        ("lower", 1, {"bands": 30}),
        ("lower", 2, {"outputs": 4000}),
        ("upper", 0, {"offsets": [1, 2, 3]}),
        ("upper", 4, {"residual": False}),
    ],
)
def test_a_network_whose_shapes_were_edited_is_refused(tmp_path, stack, layer, change):
    description, arrays = read_folder(MODELS / "en-1", "model")
    description["front_end"][stack][layer].update(change)
    write_folder(tmp_path / "bent", "model", description, {k: v for k, v in arrays.items() if "lexicon" not in k})
    with pytest.raises(CarasrError, match=r"bent: the model is damaged.*network"):
        load_model(tmp_path / "bent")


def test_a_format_2_model_keeps_its_weights_and_learns_of_unsaid_words(tmp_path, said):
    description, arrays = read_folder(MODELS / "en-1", "model")
    own = {"total_llr": 0.5, "constant": 3.0}
    del description["search"]["editing_cost"], description["search"]["wildcard_cost"]
    description["search"]["confidence"] = {"factors": [own]}
    write_folder(tmp_path, "model", description, arrays)
    header = json.loads((tmp_path / "model.json").read_text())
    (tmp_path / "model.json").write_text(json.dumps(header | {"version": 2}))
    model = load_model(tmp_path)
    heard = (
        Recognizer([text], model=model).recognize(said(13, 15), sample_rate=16000)
        for text in ("call home", "call home quickly")
    )
    assert model.settings.confidence.factors[0] == own and [*map(len, heard)] == [1, 0]
