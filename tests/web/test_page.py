"""The page in real Chromium, whose microphone is the example drive.

With CARASR_SCREENSHOT=docs/images/serve.png, the test of the example also saves the README's picture there.
"""

import io
import os
import re
import shutil

import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from carasr import Recognizer
from carasr.formats.audio import read_audio, write_audio

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
METHODS = ("plain", "projection", "mclm")
PATIENCE = 90_000  # milliseconds

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Debian's chromium")
expect.set_options(timeout=PATIENCE)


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


def visit(page, address):
    page.goto(address)
    expect(page.locator("#model")).to_have_text("en")


def press(page, name):
    page.get_by_role("button", name=name).click()


def settle(page):
    expect(page.locator("#status")).to_contain_text("Heard")


def commands(page):
    return page.locator("#utterances button:not(.rejected) bdi")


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
    press(page, "call home")
    for method in METHODS:
        expect(best(page, method)).to_have_text("call home")
        expect(page.locator(f"#{method} li")).to_have_count(10)
    expect(page.locator("#words bdi")).to_have_text(["call", "home"])
    expect(page.locator("#player")).to_have_js_property("paused", True)
    if path := os.environ.get("CARASR_SCREENSHOT"):
        shot = Image.open(io.BytesIO(page.screenshot(full_page=True))).convert("RGB")
        shot.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)


def test_speaking_is_heard_live_and_then_compared(page):
    press(page, "Speak")
    expect(page.locator("#status")).to_contain_text("“open the window”, ")
    expect(page.locator("#example")).to_be_disabled()
    press(page, "Stop")
    settle(page)
    expect(best(page, "plain")).to_have_text("open the window")


def test_a_refused_microphone_is_explained(page):
    page.context.clear_permissions()
    press(page, "Speak")
    expect(page.locator("#error")).to_contain_text("microphone")
    expect(page.get_by_role("button", name="Speak")).to_have_attribute("aria-pressed", "false")


def test_a_dropped_file_and_typed_commands_stay_text(page):
    page.fill("#commands", "<open> the </window>\n<b>volume</b> up")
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
    page.fill("#commands", "#JSGF V1.0;\ngrammar g;\npublic <a> = (call;")
    expect(page.locator("#error")).to_contain_text("line 3")
    page.fill("#commands", "#JSGF V1.0;\ngrammar g;\npublic <a> = call (home | work) {whom};")
    page.get_by_role("button", name="call home").last.click()
    expect(page.locator("#plain li").first).to_contain_text('whom: "home"')
    expect(page.locator("#error")).to_be_empty()


def test_it_works_by_keyboard_on_a_phone(page, drive_commands):
    page.set_viewport_size({"width": 360, "height": 740})
    for key in ("Tab", "Tab", "Enter"):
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
    page.keyboard.press("Home")
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")
    for key in ("Tab", "Tab", "Space"):
        page.keyboard.press(key)
    expect(best(page, "mclm")).to_have_text(drive_commands[1])
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_calibration_gives_a_car_file(page, drive, tmp_path):
    press(page, "Record the background")
    expect(page.locator("#status")).to_have_text("Now record a few commands.")
    press(page, "Record a few commands")
    expect(page.locator("#speech-note")).to_have_text(re.compile(r"^([6-9]|\d\d+) s recorded"))
    press(page, "Stop")
    press(page, "Calibrate")
    settle(page)
    expect(page.locator("#outcome")).to_contain_text("Without a transcript")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the car file").click()
    download.value.save_as(tmp_path / "my.car")
    assert Recognizer(car=tmp_path / "my.car", threshold=0).recognize(drive)[0].text == "open the window"


def test_the_guide_asks_again_until_its_prompt_is_said(page):
    prompt = "set the temperature to twenty one degrees"
    page.locator("#commands").fill(prompt)
    press(page, "Teach it your voice")
    expect(page.locator("#prompt")).to_have_text(prompt)
    expect(page.locator("#guide-note")).to_contain_text("Once more, please: it does not sound like")
    expect(page.locator("#marks .good")).to_have_count(1)
    press(page, "Finish now")
    expect(page.locator("#outcome")).to_contain_text("Too little to tell")
    expect(page.get_by_role("link", name="Download the car file")).to_be_visible()


def test_a_served_list_is_offered_and_a_stopped_server_is_explained(page, serving, drive):
    with serving("--commands", drive.with_name("commands.txt")) as address:
        visit(page, address)
        expect(page.get_by_role("radio", name="commands.txt")).to_be_checked()
        press(page, "Speak")
        expect(commands(page)).to_have_text(["open the window"])
    expect(page.locator("#error")).to_contain_text("The server does not answer")
    expect(page.locator("#example")).to_be_enabled()


def test_a_mandarin_model_starts_with_its_own_commands(page, serving):
    with serving("--model", "zh") as address:
        page.goto(address)
        expect(page.locator("#model")).to_have_text("zh")
        press(page, "Play the example")
        expect(commands(page)).to_have_text(["播放音乐", "导航回家", "显示地图"])


RECORD = """async (mimeType) => {
    const untouched = {echoCancellation: false, noiseSuppression: false, autoGainControl: false};
    const stream = await navigator.mediaDevices.getUserMedia({audio: untouched});
    const recorder = new MediaRecorder(stream, {mimeType}), parts = [];
    recorder.ondataavailable = (event) => parts.push(event.data);
    recorder.start(500);
    await new Promise((done) => { recorder.onstop = done; setTimeout(() => recorder.stop(), 4000); });
    stream.getTracks().forEach((track) => track.stop());
    return [...new Uint8Array(await new Blob(parts).arrayBuffer())];
}"""


@pytest.mark.parametrize("kind", ["audio/webm", "audio/mp4"])
def test_a_file_that_the_browser_recorded_is_recognised(page, tmp_path, drive, kind):
    (path := tmp_path / "recording").write_bytes(bytes(page.evaluate(RECORD, kind)))
    recognizer = Recognizer()
    found, expected = recognizer.recognize(path)[0], recognizer.recognize(drive)[0]
    assert found.text == expected.text
    # The recorder starts at an unknown moment, so only the length compares: 30 ms for each end.
    assert found.end - found.start == pytest.approx(expected.end - expected.start, abs=0.061)
