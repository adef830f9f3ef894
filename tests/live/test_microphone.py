"""The microphone, through PortAudio and ALSA to a private PulseAudio server. No real device is touched."""

import ctypes.util
import json
import os
import re
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from carasr import CarasrError
from carasr.channels.wiring import Wiring
from carasr.formats.audio import read_audio
from carasr.live.microphone import Backlog, Device, choose_device, open_device
from tests.live.sound_servers import sound_server
from tests.reference.encoders import wav

ROOT = Path(__file__).parents[2]
DEVICES = [
    Device(0, "USB Audio (hw:2,0)", 1, 48_000, False),
    Device(3, "sysdefault", 2, 44_100, False),
    Device(4, "default", 2, 44_100, True),
]


@pytest.mark.parametrize(("wanted", "number"), [(None, 4), ("3", 3), ("usb", 0), ("default", 4)])
def test_a_device_is_chosen_by_number_or_name(wanted, number):
    assert choose_device(DEVICES, wanted).number == number


@pytest.mark.parametrize(("wanted", "cause"), [("2", "no such"), ("headset", "no such"), ("fault", "2 microphones")])
def test_an_unclear_device_is_refused(wanted, cause):
    with pytest.raises(CarasrError, match=f"{wanted}: {cause}.*--list-devices"):
        choose_device(DEVICES, wanted)


def test_a_microphone_that_windows_lists_for_each_host_api_is_one():
    names = {
        "MME": ["Microphone Array (Realtek(R) Au", "Microphone (USB PnP Sound Devic"],
        "Windows DirectSound": ["Microphone Array (Realtek(R) Audio)", "Microphone (USB PnP Sound Device)"],
        "Windows WASAPI": ["Microphone (USB PnP Sound Device)", "Microphone Array (Realtek(R) Audio)"],
    }
    listed = [(name, api) for api in names for name in names[api]]
    devices = [Device(number, name, 1, 48_000, number == 0, api) for number, (name, api) in enumerate(listed)]
    assert [choose_device(devices, wanted).number for wanted in ("usb", "sound device", "4")] == [1, 3, 4]
    with pytest.raises(CarasrError, match="2 microphones match"):
        choose_device(devices, "microphone")


def test_an_overrun_drops_the_oldest_audio_and_warns_once():
    warnings = []
    backlog = Backlog("mic", warnings.append)
    blocks = iter(backlog)
    for number in range(200):
        backlog.put(np.array([number]), overran=False)
    assert next(blocks).tolist() == list(range(50, 200))
    backlog.put(np.array([200]), overran=False)
    assert (next(blocks).tolist(), len(warnings)) == ([200], 1)
    backlog.put(np.array([201]), overran=True)
    assert (next(blocks).tolist(), len(warnings)) == ([201], 2)


@pytest.mark.parametrize("channels", [1, 2, 4])
def test_a_sound_card_that_is_wired_only_on_its_last_channel(monkeypatch, channels):
    """Unlike a sound server, a card does not mix: it gives the first channels, as many as are asked for."""
    wired = np.zeros((1024, channels), np.float32)
    wired[:, -1] = np.random.default_rng(0).normal(0, 0.1, len(wired))

    def stream(_rate, _block, _device, count, *_, callback):
        status = SimpleNamespace(input_overflow=False)
        return SimpleNamespace(start=lambda: callback(wired[:, :count], len(wired), None, status), close=lambda: None)

    monkeypatch.setattr("carasr.live.microphone._sounddevice", lambda: SimpleNamespace(InputStream=stream))
    with open_device(Device(0, "card", channels, 16_000, True), None, Wiring(), print) as source:
        np.testing.assert_array_equal(next(source.blocks), wired)


@pytest.fixture
def alsa(tmp_path):
    """The environment in which ALSA knows only the devices of this configuration."""
    if not (ctypes.util.find_library("portaudio") and ctypes.util.find_library("asound")):
        pytest.skip("needs Debian's libportaudio2")

    def configure(text):
        # PortAudio aborts unless ALSA names a default, as every real system does. This one cannot be opened.
        (tmp_path / "alsa.conf").write_text(f"pcm.default {{ type hw card absent }} {text}")
        private = {"PULSE_SERVER": f"unix:{tmp_path}/none", "JACK_DEFAULT_SERVER": "carasr-test-none"}
        return {"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf"), "JACK_NO_START_SERVER": "1", **private}

    return configure


@pytest.fixture
def cabin(alsa):
    """A virtual microphone named cabin, which hears what `play` is given."""
    with sound_server("pulseaudio") as server:
        server.run("pactl load-module module-null-sink sink_name=cabin rate=16000 channels=2 norewinds=1")

        def play(audio, gains=(1, 1)):
            server.run("paplay --device=cabin", input=wav(np.outer(audio.samples, gains), audio.rate))

        env = alsa('pcm.cabin { type pulse device "cabin.monitor" }') | server.env
        yield SimpleNamespace(env=env, play=play, unplug=server.kill)


def test_the_devices_are_listed(cabin, listen):
    lines = listen("--list-devices", "--json", env=cabin.env).out.rest()
    assert "cabin" in [json.loads(line)["name"] for line in lines]


def test_it_hears_commands_until_ctrl_c(cabin, listen, scene):
    process = listen("--device", "cabin", "--json", env=cabin.env)
    process.err.until("listening to cabin")
    cabin.play(scene(1.5, "open the window", 1.5, "volume up", 1))
    assert [json.loads(process.out.next())["text"] for _ in range(2)] == ["open the window", "volume up"]
    process.send_signal(signal.SIGINT)
    assert process.out.rest() == []
    assert process.wait() == 0


@pytest.mark.parametrize("gains", [(0, 1), (1, -1)], ids=["only on the right", "one side inverted"])
def test_a_device_that_is_oddly_wired(cabin, listen, scene, gains):
    process = listen("--device", "cabin", "--json", env=cabin.env)
    process.err.until("listening to cabin")
    cabin.play(scene(1.5, "open the window", 1), gains)
    assert json.loads(process.out.next())["text"] == "open the window"


@pytest.mark.parametrize("name", ["pulseaudio", "pipewire"])
def test_the_manuals_recipe_for_the_wired_radio(alsa, listen, scene, tmp_path, name):
    """The microphone hears the loudspeakers, whose talk programme is three times as loud as the driver."""
    manual = (ROOT / "docs" / "radio.md").read_text(encoding="utf-8")
    *modules, last = re.search(r"```console\n(pactl .*?)\n```", manual, re.DOTALL)[1].split("\n")
    setting, _carasr, _listen, *arguments = last.split()
    radio, driver = read_audio(ROOT / "examples" / "radio.opus"), scene(*[2.5, "volume up"] * 30)
    loud = np.resize(radio.samples, len(driver.samples))
    (tmp_path / "speakers").write_bytes(wav(np.outer(0.6 * loud / np.abs(loud).max(), [1, 0.7]), radio.rate))
    (tmp_path / "cabin").write_bytes(wav(0.17 * driver.samples / np.abs(driver.samples).max(), driver.rate))
    with sound_server(name) as server, ExitStack() as playing:
        for module in (
            "null-sink sink_name=speakers rate=48000",
            "null-sink sink_name=cabin rate=48000 channels=1",
            "remap-source source_name=microphone master=cabin.monitor",
            "loopback source=speakers.monitor sink=cabin latency_msec=30 adjust_time=0",
        ):
            server.run(f"pactl load-module module-{module}")
        if name == "pulseaudio":
            server.run("pactl set-default-sink speakers && pactl set-default-source microphone")
        else:  # the part of WirePlumber that keeps defaults also opens sound cards, so it is not run here
            defaults = {"sink": "speakers", "source": "microphone"}
            modules = [
                re.sub(r"\$\(pactl get-default-(\w+)\)", lambda kind: defaults[kind[1]], line) for line in modules
            ]
        server.run(" && ".join(modules))
        env = alsa("pcm.pulse { type pulse }") | server.env | dict([setting.split("=")])
        process = listen(*arguments, "--json", env=env)
        process.err.until("listening to pulse")
        for device in ("speakers", "cabin"):
            player = subprocess.Popen(["paplay", "--device", device, tmp_path / device], env=server.private)
            playing.callback(playing.enter_context(player).kill)
        assert json.loads(process.out.until("volume up"))["confidence"] > 0.5


def test_a_device_that_vanishes_is_reported(cabin, listen):
    process = listen("--device", "cabin", env=cabin.env)
    process.err.until("listening to cabin")
    cabin.unplug()
    assert process.err.rest()[-1] == "carasr: cabin: the microphone has stopped sending audio: was it unplugged?"
    assert process.wait() == 1


def test_a_closed_pipe_ends_it_without_another_command(cabin, listen):
    reader, writer = os.pipe()
    process = listen("--device", "cabin", "--json", env=cabin.env, stdout=writer)
    os.close(writer)
    process.err.until("listening to cabin")
    os.close(reader)
    assert process.err.rest() == ["carasr: stopped, because the program that read the commands has closed its pipe"]
    assert process.wait() == 1


def test_a_channel_that_the_device_lacks_is_refused(cabin, listen):
    process = listen("--device", "cabin", "--channel", 999, env=cabin.env)
    assert process.err.rest()[-1].startswith("carasr: cabin: has no channel 999")
    assert process.wait() == 1


def test_it_goes_on_after_an_overrun(alsa, listen):
    # ALSA's null device has no clock, so it gives samples faster than anything can take them.
    process = listen("--device", "flood", env=alsa("pcm.flood { type null }"))
    for _ in range(2):
        process.err.until("flood: overrun")
    process.send_signal(signal.SIGINT)
    process.err.rest()
    assert process.wait() == 0


def test_a_machine_without_a_microphone_gets_one_line(alsa, listen):
    process = listen(env=alsa(""))
    assert process.err.rest() == ["carasr: no microphone was found: plug one in, or pipe audio to --stdin"]
    assert process.wait() == 1
