"""The public names as a stranger meets them: their help, and the forms that audio comes in."""

import ast
import doctest
import inspect
import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
import soundfile

import carasr
from carasr import CarasrError, Recognizer, Settings, find_speech
from carasr.cli.options import _SETTINGS
from carasr.web.messages import Options

OPTIONS = {field.name for field in fields(Settings)}


@pytest.mark.parametrize("name", carasr.__all__)
def test_each_public_name_explains_its_arguments_and_its_example_runs(name, examples, monkeypatch):
    monkeypatch.chdir(examples)
    public = getattr(carasr, name)
    methods = [member for key, member in vars(public).items() if inspect.isfunction(member) and key[0] != "_"]
    for documented in methods if public is carasr.Prepared else (public, *methods):  # Only `prepare` makes one.
        arguments = set(inspect.signature(documented).parameters) - {"self"}
        assert [argument for argument in arguments if argument not in (documented.__doc__ or "")] == []
    names = {key: getattr(carasr, key) for key in carasr.__all__} | {"soundfile": soundfile}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    outcomes = [runner.run(test) for test in doctest.DocTestFinder().find(public, name, globs=names)]
    assert outcomes[0].attempted and not any(outcome.failed for outcome in outcomes)


def test_every_option_is_in_the_help_the_command_line_and_the_api():
    assert all(f"{name}: " in Recognizer.__doc__ for name in OPTIONS)
    assert set(_SETTINGS) == OPTIONS - {"transcriber"}
    assert set(Options.model_fields) == OPTIONS - {"model", "lexicon", "transcriber"}


@pytest.fixture(scope="module")
def pcm(said):
    return (said(0, 3) * 32767).astype("<i2")


@pytest.mark.parametrize(
    ("form", "options"),
    [
        (lambda pcm: pcm, {"sample_rate": 16000.0}),
        (lambda pcm: pcm, {"sample_rate": np.float32(16000)}),
        (lambda pcm: pcm.tobytes(), {}),
        (lambda pcm: bytearray(pcm.tobytes()), {"channel": 1}),
        (lambda pcm: memoryview(pcm.tobytes()), {}),
        (lambda pcm: pcm[None], {}),
        (lambda pcm: np.stack([pcm, pcm]), {}),
        (lambda pcm: np.stack([pcm, 0 * pcm]), {"channel": 1}),
        (lambda pcm: np.stack([0 * pcm, pcm]), {"channel": 2}),
    ],
)
def test_the_forms_of_samples(recognizer, pcm, form, options):
    options = {"sample_rate": 16000} | options
    assert [command.text for command in recognizer.recognize(form(pcm), **options)] == ["open the window"]
    assert len(find_speech(form(pcm), **options)) == 1


def test_a_stream_takes_bytes_that_are_cut_inside_a_sample(recognizer, pcm):
    stream, data = recognizer.stream(16000.0), pcm.tobytes()
    heard = [command for at in range(0, len(data), 999) for command in stream.push(data[at : at + 999])]
    assert [command.text for command in heard + stream.close()] == ["open the window"]


@pytest.mark.parametrize("rate", [16000.5, "16000", float("nan"), 16, True])
def test_a_rate_that_is_none_is_refused(recognizer, rate):
    with pytest.raises(CarasrError, match="sample rate"):
        recognizer.stream(rate)


def test_the_bytes_of_a_file_are_not_taken_for_samples(recognizer, examples):
    with pytest.raises(CarasrError, match="an audio file"):
        recognizer.recognize((examples / "drive.flac").read_bytes(), sample_rate=16000)


@pytest.mark.parametrize("options", [{"spot": True, "one_pass": True}, {"pause": -1}, {"wake": "?"}])
def test_errors_name_arguments_and_not_flags(options):
    with pytest.raises(CarasrError) as error:
        Recognizer(**options)
    assert "--" not in str(error.value) and all(name in str(error.value) for name in options)


def test_no_message_of_the_library_names_a_flag():
    package = Path(carasr.__file__).parent
    for path in package.rglob("*.py"):
        if path.relative_to(package).parts[0] not in ("cli", "live"):
            tree = ast.parse(path.read_text(encoding="utf-8"))
            docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            texts = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in docstrings)
            assert not [text for text in texts if re.search(r"[ (]--[a-z]", str(text))], path
