"""The page in real Chromium.

Most tests hand it the microphone's blocks themselves, so that none waits for real time, or loses audio when the machine
is busy. The others have Chromium's own microphone, which plays the example drive.

With CARASR_SCREENSHOT=docs/images/serve.png, the test of the example also saves the README's picture there.
"""

import base64
import io
import os
import re
import shutil

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from carasr import Recognizer, Segment
from carasr.formats.audio import Audio, read_audio, read_span, wav_bytes, write_audio

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
METHODS = ("plain", "projection", "mclm")
PATIENCE = 90_000  # milliseconds

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Debian's chromium")
expect.set_options(timeout=PATIENCE)

SCRIPTED_MICROPHONE = """() => {
    window.AudioContext = class extends AudioContext { constructor() { super({sampleRate: 16000}); } };
    window.AudioWorkletNode = class extends GainNode {
        constructor(context) { super(context); window.microphone = this.port = {}; }
    };
}"""
SAY = """(pcm) => {
    const samples = new Int16Array(Uint8Array.from(atob(pcm), (byte) => byte.charCodeAt()).buffer);
    for (let at = 0; at < samples.length; at += 3200) microphone.onmessage?.({data: samples.slice(at, at + 3200)});
}"""


@pytest.fixture(scope="module")
def browser(drive, tmp_path_factory):
    microphone = tmp_path_factory.mktemp("browser") / "microphone.wav"
    write_audio(microphone, read_audio(drive))
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    flags += ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={microphone}"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[*flags, "--disable-audio-output"])


@pytest.fixture
def page(browser, server):
    """No script may fail, break the policy, or ask for anything from elsewhere."""
    faults = []
    with browser.new_context(viewport={"width": 1280, "height": 940}, permissions=["microphone"]) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", faults.append)
        page.on("console", lambda note: "Content Security Policy" in note.text and faults.append(note.text))
        page.on(
            "request", lambda asked: re.match(r"(blob:)?http://127.0.0.1:|data:", asked.url) or faults.append(asked)
        )
        visit(page, server)
        yield page
    assert faults == []


def visit(page, address, model="en"):
    page.goto(address)
    expect(page.locator("#model")).to_have_text(model)
    page.evaluate(SCRIPTED_MICROPHONE)


def say(page, file, start, end):
    page.wait_for_function("() => window.microphone?.onmessage")
    page.evaluate(SAY, base64.b64encode(wav_bytes(read_span(file, Segment(start, end)))[44:]).decode())


def listen(page):
    press(page, "Speak")
    expect(page.locator("#status")).to_contain_text("Listening")


def press(page, name):
    page.get_by_role("button", name=name).click()


def settle(page):
    expect(page.locator("#status")).to_contain_text("Heard")


def commands(page):
    return page.locator("#utterances .command bdi")


def type_commands(page, text):
    page.check("#use-own")
    page.fill("#commands", text)


def expect_together(page, *selectors):
    for selector in selectors:
        expect(page.locator(selector)).to_be_in_viewport(ratio=0.99)


def best(page, method):
    return page.locator(f"#{method} li > span").first


def picture(page):
    return page.locator("#spectrogram").evaluate("canvas => canvas.toDataURL()")


def test_the_example_shows_endpoints_and_the_best_commands(page, drive_commands):
    press(page, "Play the example")
    expect(commands(page)).to_have_text(drive_commands)
    expect(page.locator("#player")).to_have_js_property("paused", False)
    scope, first = (page.locator(part).first.bounding_box() for part in ("#spectrogram", "#segments div"))
    assert (first["x"] - scope["x"]) / scope["width"] * 18.5 == pytest.approx(1.2, abs=0.15)
    expect(page.locator("#utterances .meaning").nth(1)).to_have_text("intent: climate · temperature: 21")
    page.mouse.click(scope["x"] + scope["width"] * 5.8 / 18.5, scope["y"] + 50)
    for method in METHODS:
        expect(best(page, method)).to_contain_text(drive_commands[1])
        expect(page.locator(f"#{method} li")).to_have_count(10)
    expect(page.locator("#words bdi")).to_have_text(drive_commands[1].split())
    expect(page.locator("#player")).to_have_js_property("paused", True)
    if path := os.environ.get("CARASR_SCREENSHOT"):
        shot = Image.open(io.BytesIO(page.screenshot(full_page=True))).convert("RGB")
        shot.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)


def test_chromiums_own_microphone_is_heard(page):
    page.reload()
    press(page, "Speak")
    expect(commands(page).first).to_be_visible()


def test_speaking_is_heard_live_with_no_noise_added_and_then_compared(page, drive):
    page.locator("#noise").press("End")
    listen(page)
    say(page, drive, 0, 2.1)
    expect(page.locator("#partial")).to_contain_text("open")
    say(page, drive, 2.1, 4)
    expect(page.locator("#utterances .meaning")).to_contain_text('intent: windows · action: "open"')
    expect(page.locator("#noise-level")).to_have_text("off")
    expect(page.locator("#noise")).to_be_disabled()
    expect(page.locator("#sliders-note")).to_be_visible()
    press(page, "Stop")
    expect(page.locator("#status")).to_have_text("Heard 1 command in your recording.")
    expect(best(page, "plain")).to_contain_text("open the window")
    page.locator("#noise").press("ArrowRight")
    expect(page.locator("#status")).to_contain_text("in your recording with noise at 30 dB SNR")


def test_commands_that_are_edited_while_listening_count(page, drive):
    type_commands(page, "zebra crossing")
    listen(page)
    expect(page.locator("#wake")).to_be_disabled()
    page.fill("#commands", "Open the window!\nCall home!")
    expect(page.locator("#status")).to_contain_text("the new commands")
    say(page, drive, 0, 4)
    expect(commands(page)).to_have_text("Open the window!")


def test_the_button_is_tapped_or_held_and_stop_keeps_what_it_woke(page, drive, drive_commands):
    def hold(start, end):
        page.keyboard.down("Space")
        expect(status).to_contain_text("Awake")
        say(page, drive, start, end)
        page.wait_for_timeout(400)  # longer than a tap
        page.keyboard.up("Space")

    def tap():
        page.evaluate("""() => ["keydown", "keyup"].forEach(
            (type) => document.getElementById("hold").dispatchEvent(new KeyboardEvent(type, {key: " "})))""")
        expect(status).to_contain_text("Awake")

    status = page.locator("#status")
    page.focus("#hold")
    tap()
    say(page, drive, 0, 8)
    expect(status).to_contain_text("Not woken")
    hold(0, 1)
    expect(status).to_contain_text("Asleep")
    tap()
    for _ in range(7):
        say(page, drive, 0, 1)
    expect(status).to_contain_text("Asleep")
    hold(12, 15)
    expect(commands(page)).to_have_text([drive_commands[0], drive_commands[2]])
    press(page, "Stop")
    expect(status).to_have_text("Heard 2 commands in your recording, and 1 not woken.")
    expect(commands(page)).to_have_text([drive_commands[0], drive_commands[2]])


def test_a_withdrawal_is_named_and_stays_in_view_on_a_phone(page, drive):
    page.set_viewport_size({"width": 360, "height": 640})
    page.fill("#wake", "hello car | hey computer")
    listen(page)
    expect(page.locator("#status")).to_contain_text("“hello car, ")
    say(page, drive.with_name("conversation.flac"), 0, 23)
    expect(page.locator("#utterances .woken bdi").first).to_have_text("hey computer")
    expect(page.locator("#status")).to_have_text("“open the sunroof” was taken back.")
    cancelled = page.locator("#utterances button:last-child.cancelled bdi")
    expect(cancelled).to_have_css("text-decoration-line", "line-through")
    expect_together(page, "#status", "#utterances .cancelled")
    press(page, "Stop")
    expect(page.locator("#status")).to_contain_text("1 taken back")
    page.fill("#wake", "...")
    expect(page.locator("#wake-error")).to_contain_text("nothing to pronounce")


def test_a_reload_keeps_what_was_typed_and_chosen(page):
    type_commands(page, "fold the mirrors")
    page.fill("#wake", "hello car")
    page.locator("#noise").press("End")
    page.reload()
    expect(page.locator("#commands")).to_be_visible()
    expect(page.locator("#commands")).to_have_value("fold the mirrors")
    expect(page.locator("#wake")).to_have_value("hello car")
    expect(page.locator("#noise-level")).to_have_text("-5 dB SNR")


def test_a_refused_microphone_is_explained(page):
    page.context.clear_permissions()
    press(page, "Speak")
    expect(page.locator("#error")).to_contain_text("microphone")
    expect(page.get_by_role("button", name="Speak")).to_have_attribute("aria-pressed", "false")


def test_a_dropped_file_and_typed_commands_stay_text(page):
    type_commands(page, 'public <a> = "<open>" the "</window>" | "<b>volume</b>" up;')
    transfer = page.evaluate_handle(
        """async () => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([await (await fetch("/page/example")).blob()], "<b>车 & #1.FLAC"));
            return transfer;
        }"""
    )
    page.dispatch_event("#stage", "drop", {"dataTransfer": transfer})
    expect(page.locator("#status")).to_contain_text("in <b>车 & #1.FLAC")
    expect(page.locator("#plain")).to_contain_text("<open> the </window>")
    expect(page.locator("main b, main open")).to_have_count(0)


def test_bad_files_and_lists_are_explained_and_can_be_mended(page, drive):
    page.set_input_files("#file", {"name": "<i>notes.txt", "mimeType": "text/plain", "buffer": b"only words"})
    expect(page.locator("#error")).to_contain_text("<i>notes.txt: is not audio")
    page.set_input_files("#file", drive)
    settle(page)
    page.set_viewport_size({"width": 360, "height": 640})
    type_commands(page, "// calls\n#JSGF V1.0;\npublic <a> = (call;")
    expect(page.locator("#error")).to_contain_text("line 3")
    expect(page.locator("#lines .faulty")).to_have_text("3")
    expect_together(page, "#commands", "#commands-error")
    page.fill("#commands", "public <a> = call (home | work) {whom};")
    expect(page.locator("#utterances .meaning")).to_have_text('intent: a · whom: "home"')
    expect(page.locator(".error:visible")).to_have_count(0)


def test_it_works_by_keyboard_on_a_phone(page, drive_commands):
    page.set_viewport_size({"width": 360, "height": 740})
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(commands(page)).to_have_text(drive_commands)
    quiet = picture(page)
    for key in ("Tab", "Tab", "End"):
        page.keyboard.press(key)
    expect(page.locator("#noise-level")).to_have_text("-5 dB SNR")
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")
    assert picture(page) != quiet
    for key in ("Home", "Tab", "End"):
        page.keyboard.press(key)
    expect(page.locator("#radio-level")).to_have_text("5 dB under")
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")
    assert picture(page) != quiet
    # The buttons are made anew while one of them has the focus.
    for key in ("Home", "Tab", "Tab"):
        page.keyboard.press(key)
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")
    page.keyboard.press("Space")
    expect(best(page, "mclm")).to_contain_text(drive_commands[1])
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_car_is_kept_through_a_reload_and_a_calibration_that_learns_nothing(page, drive, tmp_path):
    def downloaded(name):
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the car file").click()
        download.value.save_as(tmp_path / name)
        return tmp_path / name

    def take(start, end, verdict):
        """The page ends a take at a block that comes after the server has told it of the pause."""
        say(page, drive, start, end)
        for _ in range(PATIENCE // 100):
            if page.locator(verdict).count():
                return
            say(page, hush, 0, 0.02)
            page.wait_for_timeout(100)
        pytest.fail(f"there was no {verdict}")

    audio = read_span(drive, Segment(0, 1))
    write_audio(hush := tmp_path / "hush.wav", Audio(np.tile(audio.samples, 6), audio.rate))
    page.set_viewport_size({"width": 360, "height": 640})
    press(page, "Record the background")
    say(page, hush, 0, 6)
    expect(page.locator("#record-background-report")).to_contain_text("Now record a few commands.")
    press(page, "Record a few commands")
    say(page, drive, 0, 18)
    press(page, "Stop")
    press(page, "Calibrate")
    expect(page.locator("#calibrate-report")).to_contain_text("Calibrated.")
    expect_together(page, "#calibrate-report")
    car = downloaded("first.car")
    assert Recognizer(car=car, threshold=0).recognize(drive)[0].text == "open the window"

    visit(page, page.url)
    prompt = "set the temperature to twenty one degrees"
    type_commands(page, prompt)
    press(page, "Teach it your voice")
    expect(page.locator("#prompt")).to_have_text(prompt)
    take(0, 3.4, "#guide-note:has-text('Once more, please: it ')")
    expect_together(page, "#guided", "#guide")
    take(4, 8, "#marks .good")
    page.locator("#finish").press("Enter")
    expect(page.locator("#guided-report")).to_contain_text("Nothing was learned, so the earlier car is kept")
    expect(page.locator("#guided")).to_be_focused()
    expect_together(page, "#guided", "#guided-report")
    expect(page.locator("#use-car")).to_be_checked()
    assert downloaded("second.car").read_bytes() == car.read_bytes()


def test_a_served_grammar_and_wake_phrase_are_offered_and_a_stopped_server_is_explained(page, serving, drive):
    with serving("--grammar", drive.with_name("climate.jsgf"), "--wake", "call home") as own:
        visit(page, own.http)
        expect(page.get_by_role("radio", name="climate.jsgf")).to_be_checked()
        expect(page.locator("#status")).to_contain_text("say “call home” and a command")
        press(page, "Play the example")
        expect(page.locator("#status")).to_contain_text("the button was held for it")
        expect(commands(page).first).to_have_text("open the window")
        listen(page)
        say(page, drive, 12, 15.5)
        expect(page.locator("#utterances .woken")).to_contain_text("call home")
    expect(page.locator("#error")).to_contain_text("The server does not answer")
    expect(page.locator("#example")).to_be_enabled()


def test_a_mandarin_model_starts_with_its_own_commands(page, serving):
    with serving("--model", "zh") as own:
        visit(page, own.http, "zh")
        expect(page.locator("#wake-note")).to_contain_text("你好")
        press(page, "Play the example")
        expect(commands(page)).to_have_text(["播放音乐", "导航回家", "显示地图"])


RECORD = """async (mimeTypes) => {
    const untouched = {echoCancellation: false, noiseSuppression: false, autoGainControl: false};
    const stream = await navigator.mediaDevices.getUserMedia({audio: untouched});
    const files = await Promise.all(mimeTypes.map(async (mimeType) => {
        const recorder = new MediaRecorder(stream, {mimeType}), parts = [];
        recorder.ondataavailable = (event) => parts.push(event.data);
        recorder.start(500);
        await new Promise((done) => { recorder.onstop = done; setTimeout(() => recorder.stop(), 4000); });
        const bytes = new Uint8Array(await new Blob(parts).arrayBuffer());
        return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
    }));
    stream.getTracks().forEach((track) => track.stop());
    return files;
}"""


def test_the_files_that_the_browser_records_are_recognised(page, tmp_path, drive):
    recognizer, files = Recognizer(), page.evaluate(RECORD, ["audio/webm", "audio/mp4"])
    expected = recognizer.recognize(read_span(drive, Segment(0, 4)))[0]
    for file in files:
        (path := tmp_path / "recording").write_bytes(base64.b64decode(file))
        found = recognizer.recognize(path)[0]
        assert found.text == expected.text
        # The recorder starts at an unknown moment, so only the length compares: 30 ms for each end.
        assert found.end - found.start == pytest.approx(expected.end - expected.start, abs=0.061)
