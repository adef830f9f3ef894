"""The page in Firefox, whose microphone is a private sound server's."""

import subprocess

import numpy as np
import pytest

from carasr.formats.audio import Audio, read_audio, write_audio
from tests.live.sound_servers import sound_server
from tests.web.firefox import FIREFOX, firefox

MODULES = ("null-sink sink_name=speakers", "null-sink sink_name=cabin", "remap-source master=cabin.monitor")


@pytest.mark.skipif(not FIREFOX, reason="needs Debian's firefox-esr")
def test_holding_the_button_and_speaking(server, drive, tmp_path):
    # Again and again, since a busy machine drops some of the audio.
    audio = read_audio(drive)
    write_audio(speech := tmp_path / "speech.wav", Audio(np.tile(audio.samples[: 4 * audio.rate], 30), audio.rate))
    with sound_server("pulseaudio") as sound:
        for module in MODULES:
            sound.run(f"pactl load-module module-{module}")
        sound.run("pactl set-default-sink speakers && pactl set-default-source cabin.monitor.remapped")
        with firefox(tmp_path, sound.private) as tab:
            tab.visit(server)
            tab.expect("#model", "en")
            tab.mouse("#hold", "pointerDown")
            tab.expect("#status", "Awake")
            with subprocess.Popen(["paplay", "--device=cabin", speech], env=sound.private) as player:
                try:
                    tab.expect("#utterances", 'action: "open"')
                finally:
                    player.kill()
            tab.mouse("#hold", "pointerUp")
            tab.click("#speak")
            tab.expect("#status", "Heard")
            tab.expect("#utterances", 'action: "open"')
