"""Accuracy on a fixed fifth of the test corpus must not break.

The project's scoring scripts, which lie beside that corpus, mix the files and run the command line on them. Each limit
lies about five points beyond the model's own figure on that part. `benchmarks.gate` compares two models.
"""

import csv
import re
import shlex
import subprocess
import sys
from collections import defaultdict

import pytest

from carasr.cli import main
from carasr.formats.corpus import read_corpus

AT_LEAST = {
    "en": {
        "commands/quiet": 92,
        "commands/0dB": 88,
        "contacts/10dB": 90,
        "dial/0dB": 94,
        "orders/10dB": 88,
        "orders/0dB": 75,
        "spot/10dB": 86,
        "narrowband/10dB": 91,
        "reject/commands-kept": 87,
        "endpoints/frames-0dB": 92,
        "radio/words-talk-15dB": 75,
        "radio/orders-talk-10dB": 70,
        "wired/orders-talk+5dB": 88,
        "phrases/10dB": 85,
        "ear/natives": 74,
        "ear/learners": 68,
        "twins/kept": 95,
    },
    "zh": {"zh/words-10dB": 88, "zh/words-0dB": 62},
    "en-large": {"ear/natives": 78, "ear/learners": 75},
    "zh-large": {"zh/words-10dB": 84},
    "en-1": {"commands/0dB": 86, "orders/10dB": 88},
    "en-2": {"commands/0dB": 85, "orders/10dB": 91},
    "zh-1": {"zh/words-10dB": 78},
    "zh-2": {"zh/words-10dB": 84},
    "classic": {"commands/quiet": 75, "commands/0dB": 38},
}
AT_MOST = {
    "en": {
        "reject/other-words": 7.5,
        "reject/conversation": 5,
        "reject/noise": 0,
        "endpoints/error-10dB": 44,
        "endpoints/error-0dB": 81,
        "endpoints/noise": 1.5,
        "radio/wrong-orders": 12,
        "twins/confused": 3,
        "twins/other-word": 18,
        "twins/other-form": 5,
        "twins/longer": 18,
    },
    "classic": {"endpoints/error-10dB": 98},
}
SCRIPTS = dict.fromkeys(["radio", "wired", "phrases", "zh"], "roadtest.py") | dict.fromkeys(
    ["ear", "twins"], "cabintest.py"
)


@pytest.fixture(scope="module")
def yardstick(corpus, tmp_path_factory):
    if not (corpus.parent / "yardstick.py").exists():
        pytest.skip(f"needs the scoring scripts in {corpus.parent}; python -m benchmarks.accuracy does without")
    cache = tmp_path_factory.mktemp("mixtures")

    def run(model, rows, every):
        cli = shlex.join([sys.executable, "-m", "carasr"])
        options = [f"--cli={cli}", f"--args=--model {shlex.quote(model)}", f"--every={every}", f"--cache={cache}"]
        figures, by_script = {}, defaultdict(list)
        for row in rows:
            by_script[SCRIPTS.get(row.partition("/")[0], "yardstick.py")].append(row)
        for script, own in by_script.items():
            command = [sys.executable, corpus.parent / script, *own, *options]
            done = subprocess.run(command, capture_output=True, text=True)
            found = dict(re.findall(r"^(\S+/\S+) +([\d.]+) ", done.stdout, re.M))
            assert found.keys() == set(own), done.stderr
            figures |= {name: float(value) for name, value in found.items()}
        return figures

    return run


@pytest.mark.parametrize(
    "model", [pytest.param(name, marks=[pytest.mark.slow] * ("large" in name)) for name in AT_LEAST]
)
def test_the_shipped_models(yardstick, model):
    floors, ceilings = AT_LEAST[model], AT_MOST.get(model, {})
    figures = yardstick(model, [*floors, *ceilings], every=5)
    assert {row: figures[row] for row, limit in floors.items() if figures[row] < limit} == {}
    assert {row: figures[row] for row, limit in ceilings.items() if figures[row] > limit} == {}


@pytest.mark.slow
def test_a_mandarin_model_from_one_command(yardstick, corpus, tmp_path):
    """A fifth of the takes is enough, and five times as quick."""
    manifest, model = tmp_path / "takes.csv", str(tmp_path / "model")
    takes = read_corpus(corpus / "train" / "mandarin.csv").utterances[::5]
    with manifest.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("audio", "text"), *((take.audio.resolve(), take.text) for take in takes)])
    with pytest.raises(SystemExit) as ended:
        main(["train", str(manifest), "-o", model, "--language", "zh", "--jobs", "1"])
    assert ended.value.code == 0
    assert yardstick(model, ["mandarin/10dB"], every=1)["mandarin/10dB"] >= 88
