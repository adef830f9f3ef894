"""Accuracy on a fixed fifth of the test corpus must not drop.

The project's two scoring scripts, which lie beside that corpus, mix the files and run the command line on them. Each
limit is what was measured on that part, less about one file, since processors round differently.
"""

import csv
import re
import shlex
import subprocess
import sys

import pytest

from carasr.cli import main
from carasr.formats.corpus import read_corpus

AT_LEAST = {
    "en": {
        "commands/quiet": 92.5,
        "commands/20dB": 92,
        "commands/10dB": 95,
        "commands/0dB": 90.5,
        "contacts/10dB": 94,
        "dial/10dB": 98.3,
        "dial/0dB": 95.8,
        "orders/10dB": 93.3,
        "orders/0dB": 83.3,
        "spot/10dB": 86.6,
        "narrowband/10dB": 95,
        "reject/commands-kept": 88,
        "endpoints/frames-10dB": 97.2,
        "endpoints/frames-0dB": 95.3,
        "radio/words-talk-15dB": 76.5,
        "radio/orders-talk-10dB": 63,
        "radio/orders-music-10dB": 90,
        "wired/orders-talk+5dB": 93,
        "phrases/10dB": 92,
    },
    "en-2": {
        "commands/quiet": 97,
        "commands/0dB": 89.5,
        "dial/10dB": 97.8,
        "orders/10dB": 96.6,
        "spot/10dB": 93.3,
        "reject/commands-kept": 90,
        "radio/words-talk-15dB": 76.5,
    },
    "zh": {"zh/words-10dB": 88, "zh/words-0dB": 68},
    "zh-1": {"zh/words-10dB": 84, "zh/words-0dB": 68},
    "classic": {"commands/quiet": 79, "commands/0dB": 43},
}
AT_MOST = {
    "en": {
        "reject/other-words": 5,
        "reject/conversation": 0,
        "reject/noise": 0,
        "endpoints/error-10dB": 36,
        "endpoints/error-0dB": 65,
        "endpoints/noise": 0.6,
        "radio/wrong-orders": 27,
    },
    "en-2": {"reject/conversation": 0, "endpoints/error-10dB": 41},
    "zh": {},
    "zh-1": {},
    "classic": {"endpoints/error-10dB": 98},
}


@pytest.fixture(scope="module")
def yardstick(corpus, tmp_path_factory):
    if not (corpus.parent / "yardstick.py").exists():
        pytest.skip(f"needs the scoring scripts in {corpus.parent}; python -m benchmarks.accuracy does without")
    cache = tmp_path_factory.mktemp("mixtures")

    def run(model, rows, every):
        cli = shlex.join([sys.executable, "-m", "carasr"])
        options = [f"--cli={cli}", f"--args=--model {shlex.quote(model)}", f"--every={every}", f"--cache={cache}"]
        figures, on_the_road = {}, [row for row in rows if row.startswith(("radio", "wired", "phrases", "zh"))]
        for script, own in (("roadtest.py", on_the_road), ("yardstick.py", sorted(set(rows) - set(on_the_road)))):
            if own:
                command = [sys.executable, corpus.parent / script, *own, *options]
                done = subprocess.run(command, capture_output=True, text=True)
                found = dict(re.findall(r"^(\S+/\S+) +([\d.]+) ", done.stdout, re.M))
                assert found.keys() == set(own), done.stderr
                figures |= {name: float(value) for name, value in found.items()}
        return figures

    return run


@pytest.mark.parametrize("model", AT_LEAST)
def test_the_shipped_models(yardstick, model):
    figures = yardstick(model, [*AT_LEAST[model], *AT_MOST[model]], every=5)
    assert {row: figures[row] for row, limit in AT_LEAST[model].items() if figures[row] < limit} == {}
    assert {row: figures[row] for row, limit in AT_MOST[model].items() if figures[row] > limit} == {}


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
