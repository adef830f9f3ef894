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


def keep_partials(page):
    """The last of them is shown too briefly to be polled for."""
    page.evaluate("""window.partials = []; new MutationObserver(() => partials.push(partial.textContent))
        .observe(document.getElementById("partial"), {childList: true})""")


def test_speaking_is_heard_live_and_then_compared(page):
    keep_partials(page)
    press(page, "Speak")
    expect(page.locator("#utterances .meaning").first).to_contain_text('intent: windows · action: "open"')
    assert any(words.startswith("open") for words in page.evaluate("partials"))
    expect(page.locator("#example")).to_be_disabled()
    press(page, "Stop")
    settle(page)
    expect(best(page, "plain")).to_contain_text("open the window")


def test_commands_that_are_edited_while_listening_count(page):
    type_commands(page, "zebra crossing")
    press(page, "Speak")
    expect(page.locator("#status")).to_contain_text("Listening")
    expect(page.locator("#wake")).to_be_disabled()
    page.fill("#commands", "Open the window!\nSet the temperature to 21 degrees!\nCall home!\nNext track!")
    expect(commands(page).first).to_contain_text("!")


def test_a_command_needs_the_button_to_be_held(page):
    keep_partials(page)
    page.locator("#hold").press("Space")
    expect(page.locator("#utterances .unwoken").first).to_contain_text("open the window")
    page.keyboard.down("Space")
    expect(page.locator("#hold")).to_have_attribute("aria-pressed", "true")
    page.wait_for_function("() => partials.some(words => words.includes('twenty one'))")
    expect(commands(page)).to_have_count(1)
    page.keyboard.up("Space")
    expect(page.locator("#utterances .unwoken").last).to_contain_text("call home")
    expect(commands(page)).to_have_text(["set the temperature to twenty one degrees"])


def test_the_wake_phrase_is_named_and_a_cancelled_command_is_struck_through(page, drive):
    page.fill("#wake", "hello car | hey computer")
    page.set_input_files("#file", drive.with_name("conversation.flac"))
    expect(page.locator("#utterances .woken bdi").first).to_have_text("hey computer")
    cancelled = page.locator("#utterances .cancelled bdi")
    expect(cancelled).to_have_text("open the sunroof")
    expect(cancelled).to_have_css("text-decoration-line", "line-through")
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
    type_commands(page, "<open> the </window>\n<b>volume</b> up")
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

    page.set_viewport_size({"width": 360, "height": 640})
    press(page, "Record the background")
    expect(page.locator("#record-background-report")).to_contain_text("Now record a few commands.")
    press(page, "Record a few commands")
    expect(page.locator("#record-commands-report")).to_have_text(re.compile(r" (1[5-9]|[2-9]\d) s$"))
    press(page, "Stop")
    press(page, "Calibrate")
    expect(page.locator("#calibrate-report")).to_contain_text("Calibrated.")
    expect_together(page, "#calibrate-report")
    car = downloaded("first.car")
    assert Recognizer(car=car, threshold=0).recognize(drive)[0].text == "open the window"

    page.reload()
    prompt = "set the temperature to twenty one degrees"
    type_commands(page, prompt)
    press(page, "Teach it your voice")
    expect(page.locator("#prompt")).to_have_text(prompt)
    expect(page.locator("#guide-note")).to_contain_text("Once more, please: it ")
    expect_together(page, "#guided", "#guide")
    expect(page.locator("#marks .good")).to_have_count(1)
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
        press(page, "Speak")
        expect(page.locator("#wake")).to_have_value("call home")
        expect(page.locator("#utterances .woken")).to_contain_text("call home")
    expect(page.locator("#error")).to_contain_text("The server does not answer")
    expect(page.locator("#example")).to_be_enabled()


def test_a_mandarin_model_starts_with_its_own_commands(page, serving):
    with serving("--model", "zh") as own:
        page.goto(own.http)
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
