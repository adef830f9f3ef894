"""No command replaces a file that it did not make."""

from pathlib import Path

import pytest

from carasr import CarasrError
from carasr.cli.outputs import Outputs
from carasr.formats.store import write_file, write_folder

COMMANDS = [
    ("endpoints drive.flac --detector hple --labels htk --labels csv -o out", "out/drive.csv"),
    ("endpoints drive.flac --detector hple --labels htk --cut -o out", "out/drive-002.wav"),
    ("mix drive.csv --radio radio.opus -o out", "out/manifest.csv"),
    ("mix drive.csv --radio radio.opus -o out", "out/drive.wav"),
    ("evaluate drive.csv --detector hple --csv out/scores.csv --details out/details.csv", "out/details.csv"),
]


@pytest.mark.parametrize(("line", "name"), COMMANDS)
def test_only_a_commands_own_unchanged_files_are_replaced(cli, line, name):
    file = Path(name)
    file.parent.mkdir()
    file.write_text("mine")
    status, _, err = cli(line)
    assert (status, [*file.parent.iterdir()], file.read_text()) == (1, [file], "mine")
    assert f"{name}: exists" in err and "--force" in err
    assert (cli(f"{line} --force").status, cli(line).status) == (0, 0)
    file.write_bytes(edited := file.read_bytes() + b"corrected\n")
    assert (cli(line).status, file.read_bytes()) == (1, edited)


def test_one_command_spares_anothers_files(tmp_path):
    Outputs("mix").write(file := tmp_path / "a\n表.csv", "a corpus")
    Outputs("mix").write(file, "another")
    with pytest.raises(CarasrError, match="--force"):
        Outputs("evaluate").write(file, "scores")


def test_force_spares_the_inputs(tmp_path):
    (tmp_path / "take").write_text("speech")
    (tmp_path / "link").symlink_to("take")
    with pytest.raises(CarasrError, match="is also an input"):
        Outputs("mix", [tmp_path / "take"], force=True).check(tmp_path / "link")


def test_an_empty_file_has_nothing_to_lose(tmp_path):
    (tmp_path / "empty").touch()
    Outputs("evaluate").write(tmp_path / "empty", "scores")
    assert (tmp_path / "empty").read_text() == "scores"


def test_a_stored_file_replaces_only_its_own_kind(tmp_path):
    outputs = Outputs("calibrate")
    write_file(car := tmp_path / "my.car", "car", {}, {})
    write_folder(model := tmp_path / "model", "model", {}, {})
    assert (outputs.check_file(car, "car"), outputs.check_folder(model, "model")) == (car, model)
    with pytest.raises(CarasrError, match="is no car file"):
        outputs.check_file(model / "model.json", "car")
    (model / "model.json").write_text('{"format": "layers-model"}')
    with pytest.raises(CarasrError, match=r"model\.json: exists"):
        outputs.check_folder(model, "model")
