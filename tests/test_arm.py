"""An emulated aarch64 gives this machine's results. `make test-arm` sets it up."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.arm
ROOT = Path(__file__).parents[1]
# A short pause may go to the word on either side of it.
WITHIN = {"confidence": 0.05, "words": 0.1, "spans": 0.1}
FEATURES = """
import platform, sys, numpy, carasr
from carasr.formats.audio import read_audio
front_end = carasr.load_model(sys.argv[1]).front_end
frames = front_end.frames(read_audio("examples/corpus/slt-open-the-window.flac"))
numpy.savez(sys.argv[2], machine=platform.machine(), frames=front_end.finish(frames.acoustic))
"""


def here(*arguments):
    return subprocess.run([sys.executable, *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout


def on_arm(processor, *arguments):
    command = [os.environ["ARM_PYTHON"], *arguments]
    environment = os.environ | {"QEMU_CPU": processor}
    return subprocess.run(command, cwd=ROOT, env=environment, check=True, stdout=subprocess.PIPE).stdout


def nearly(answer, within=0.021):
    """The same words, and a command's times within a frame."""
    if isinstance(answer, dict):
        return {key: nearly(value, WITHIN.get(key, within)) for key, value in answer.items()}
    if isinstance(answer, list):
        return [nearly(one, within) for one in answer]
    return pytest.approx(answer, abs=within) if isinstance(answer, float) else answer


@pytest.mark.parametrize(("model", "drive"), [("en", "drive"), ("zh", "drive-zh"), ("classic", "drive")])
def test_the_example_drive(model, drive):
    arguments = "-m", "carasr", "recognize", f"examples/{drive}.flac", "--model", model, "--json"
    expected = json.loads(here(*arguments))
    assert expected["commands"]
    assert json.loads(on_arm("cortex-a76", *arguments)) == nearly(expected)


@pytest.mark.parametrize("processor", ["cortex-a76", "cortex-a53"], ids=["with dot products", "without"])
def test_the_networks_outputs(processor, tmp_path):
    here("-c", FEATURES, "en", tmp_path / "here.npz")
    on_arm(processor, "-c", FEATURES, "en", tmp_path / "arm.npz")
    expected, found = np.load(tmp_path / "here.npz"), np.load(tmp_path / "arm.npz")
    assert found["machine"] == "aarch64"
    # A float's last bit can tip a rounding to 8 bits. Each side then strays as far as it does from the float twin.
    assert np.std(found["frames"] - expected["frames"]) < 0.03 * np.std(expected["frames"])
