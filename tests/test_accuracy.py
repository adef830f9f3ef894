"""Accuracy on a fixed fifth of the yardstick and of the road test must not drop.

Each limit is what was measured on that part, less about one file, since processors round differently.
"""

import re
import shlex
import subprocess
import sys

import pytest

from carasr.cli import main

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
        "radio/words-talk-15dB": 73,
        "radio/orders-talk-10dB": 63,
        "radio/orders-music-10dB": 90,
        "wired/orders-talk+5dB": 93,
        "phrases/10dB": 92,
    },
    "zh": {"zh/words-10dB": 82, "zh/words-0dB": 66},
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
    "zh": {},
    "classic": {"endpoints/error-10dB": 98},
}


@pytest.fixture(scope="module")
def yardstick(corpus, tmp_path_factory):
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


def test_a_mandarin_model_from_one_command(yardstick, corpus, tmp_path):
    with pytest.raises(SystemExit) as ended:
        main(["train", str(corpus / "train" / "mandarin.csv"), "-o", str(tmp_path), "--language", "zh"])
    assert ended.value.code == 0
    assert yardstick(str(tmp_path), ["mandarin/10dB"], every=1)["mandarin/10dB"] >= 88
