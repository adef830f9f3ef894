"""A car file selects the generation of a shipped model that it was made for."""

import warnings
from pathlib import Path

import pytest

from carasr import CarasrError, Recognizer, Settings, load_model
from carasr.errors import CarasrWarning
from carasr.model.car import load_car

FIXTURES = Path(__file__).parents[1] / "fixtures"
OLD_CARS = [FIXTURES / "format-1" / "en.car", FIXTURES / "format-3" / "fleet.car"]


@pytest.mark.parametrize(
    ("drive", "new", "old", "car"),
    [
        *(("drive.flac", "en", "en-1", car) for car in OLD_CARS),
        ("drive.flac", "en-2", "en-1", OLD_CARS[0]),
        ("drive.flac", "en", "en-2", FIXTURES / "format-3" / "en-2.car"),
        ("drive-zh.flac", "zh", "zh-2", FIXTURES / "format-3" / "zh.car"),
        ("drive-zh.flac", "zh", "zh-1", FIXTURES / "format-2" / "zh.car"),
    ],
)
def test_an_older_car_selects_its_model_and_one_line_says_how_to_move(cli, drive, new, old, car):
    with warnings.catch_warnings():
        warnings.simplefilter("default")
        chosen, own = (cli(f"recognize {drive} --json --model {name} --car", car) for name in (new, old))
    assert chosen.answers == own.answers and own.answers[0]["commands"] and not own.err
    (line,) = chosen.err.splitlines()
    assert car.name in line and f"to move to {new}, calibrate" in line


def test_a_newer_car_selects_its_model_without_a_word(cli):
    assert cli("calibrate corpus/manifest.csv -o my.car --jobs 1").status == 0
    chosen, own = (cli(f"recognize drive.flac --json --car my.car {option}") for option in ("--model en-2", ""))
    assert chosen == own and own.answers[0]["commands"] and not own.err
    with pytest.raises(CarasrError, match="cannot be used with en: it was calibrated for another model"):
        Recognizer(car={"driver": "my.car", "passenger": OLD_CARS[0]})


@pytest.mark.filterwarnings("default")
def test_extending_a_car_keeps_its_model(cli):
    outcome = cli("calibrate corpus/manifest.csv -o my.car --jobs 1 --extend", OLD_CARS[1])
    assert "calibrated for en-1 on" in outcome.out and "using the model en-1," in outcome.err
    assert load_car("my.car", load_model("en-1")).speech > load_car(OLD_CARS[1], load_model("en-1")).speech


def test_the_users_pronunciations_go_with_the_chosen_model(cli, tmp_path):
    (lexicon := tmp_path / "own.dict").write_text("zzz HH OW M\n")
    settings = Settings(["call zzz", "next track"], model=load_model("en"), lexicon=lexicon, car=OLD_CARS[0])
    with pytest.warns(CarasrWarning, match="using the model en-1,"):
        assert Recognizer(settings=settings).recognize("drive.flac")[0].text == "call zzz"


def test_a_users_own_copy_is_never_swapped(tmp_path):
    load_model("en-2").save(tmp_path / "mine")
    with pytest.raises(CarasrError, match="cannot be used with mine"):
        Recognizer(model=tmp_path / "mine", car=OLD_CARS[0])
