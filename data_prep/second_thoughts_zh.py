"""Makes the tests' synthetic Mandarin corrections and withdrawals, in the voices that are kept for development."""

import argparse
import json
from pathlib import Path

import numpy as np
import soundfile

from carasr.features.learned import RATE
from carasr.formats.atomic import atomic_write
from carasr.formats.table import csv_text
from data_prep.kokoro import Kokoro

FOLDER = Path(__file__).resolve().parent.parent / "tests" / "fixtures" / "second-thoughts-zh"
#: What is said, and the values of the built-in grammar that are meant in the end.
SCRIPT: dict[str, dict[str, object] | None] = {
    "温度 调到 二十度，不对，二十四度。": {"temperature": 24},
    "温度 调到 十八度，我是说 二十六度。": {"temperature": 26},
    "导航到 公司，不是，机场。": {"destination": "airport"},
    "打开 车窗，说错了，打开 天窗。": {"action": "open", "opening": "sunroof"},
    "播放 音乐，改成 收音机。": {"playback": "play", "source": "radio"},
    "找 加油站，不好意思，找 停车场。": {"place": "parking lot"},
    "打开 空调，等一下，打开 座椅 加热。": {"state": "on", "device": "seat heating"},
    "显示 地图，不对，显示 路况。": {"view": "traffic"},
    "打开 天窗，算了。": None,
    "打电话给 办公室，不用了。": None,
    "导航到 机场，还是 算了吧。": None,
    "播放 音乐，当我 没说。": None,
    "关闭 空调，先不用了。": None,
    "找 充电站，没事了。": None,
    "打开 所有 车窗，不要了。": None,
    "温度 调到 三十度，算了吧。": None,
    "温度 调到 十九度，不，温度 调到 二十三度。": {"temperature": 23},
    "打开 车窗。不，打开 天窗。": {"action": "open", "opening": "sunroof"},
    "打开 天窗，不要 打开 空调。": {"action": "open", "opening": "sunroof"},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("voices", type=Path, help="the folder of Kokoro's voices")
    kokoro, rng, rows = Kokoro(parser.parse_args().voices, "zh", development=True), np.random.default_rng(0), []
    FOLDER.mkdir(exist_ok=True)
    for number, (text, values) in enumerate(SCRIPT.items()):
        name, voice = f"{number:02}.opus", kokoro.voice(rng)
        soundfile.write(FOLDER / name, kokoro.speak(text, voice), RATE, "OPUS", format="OGG", compression_level=0.92)
        rows.append([name, text.replace(" ", ""), voice, json.dumps([values] if values else [])])
    atomic_write(FOLDER / "manifest.csv", csv_text([["audio", "text", "speaker", "values"], *rows]))


if __name__ == "__main__":
    main()
