"""The page in Firefox, whose microphone is a private sound server's."""

from pathlib import Path

import pytest

from tests.live.sound_servers import sound_server
from tests.web.firefox import FIREFOX, firefox

SPEECH = Path(__file__).parents[1] / "live" / "speech" / "open-the-window.flac"


@pytest.mark.skipif(not FIREFOX, reason="needs Debian's firefox-esr")
def test_holding_the_button_and_speaking(server, tmp_path):
    with sound_server("pulseaudio") as sound:
        for module in (
            "null-sink sink_name=speakers",
            "null-sink sink_name=cabin",
            "remap-source master=cabin.monitor",
        ):
            sound.run(f"pactl load-module module-{module}")
        sound.run("pactl set-default-sink speakers && pactl set-default-source cabin.monitor.remapped")
        with firefox(tmp_path, sound.private) as tab:
            tab.visit(server)
            tab.expect("#model", "en")
            tab.mouse("#hold", "pointerDown")
            tab.expect("#times", "0 s")
            tab.expect("#status", "Listening")
            sound.run(f"paplay --device=cabin {SPEECH}")
            tab.expect("#utterances", "open the window")
            tab.mouse("#hold", "pointerUp")
            tab.click("#speak")
            tab.expect("#status", "Heard 1 command")
            tab.expect("#utterances", 'action: "open"')
