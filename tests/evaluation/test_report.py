import csv
import io
import shutil

import numpy as np
import pytest

from carasr import Command, Result, Segment, Settings
from carasr.evaluation.answer_key import AnswerKey
from carasr.evaluation.bench import Bench
from carasr.evaluation.export import Totals, scores_csv, trials_csv
from carasr.evaluation.noise import Noise
from carasr.evaluation.pictures import plot_endpoints, spectrogram
from carasr.evaluation.report import report_html
from carasr.evaluation.report.cases import worst_cases
from carasr.formats.audio import Audio, write_audio
from carasr.formats.corpus import Utterance

MARKUP = '"><img src=x onerror=alert(1)>{{ 7 * 7 }}'
KEY = AnswerKey(Settings(["call home", "next track", "hang up"], model="classic").vocabulary())
FORMULA = "=1+1"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture
def scored(beep, tmp_path):
    write_audio(tmp_path / "hiss.wav", Audio(np.random.default_rng(0).normal(0, 0.1, 8000), 8000))
    bench = Bench(
        {MARKUP: lambda audio: [Segment(1, 1.5)], "exact": lambda audio: [Segment(0.5, 1.5)]},
        {"plain": lambda audio: Result([Command(FORMULA, 0.5, 1.5, 0.8, {"slot": MARKUP})], [], [])},
        Noise([tmp_path / "hiss.wav"]),
        [None, 10, 0],
    )
    utterances = [
        beep(f"{MARKUP}.wav", text=MARKUP, speaker=FORMULA, slots={MARKUP: "x"}),
        beep("北京.wav", text="打开空调", speaker=MARKUP),
        Utterance(tmp_path / f"gone{MARKUP}.wav"),
    ]
    return bench, Totals.of(bench.run(utterances), ["speaker"])


def test_the_report_in_a_browser(scored, tmp_path):
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    file = tmp_path / "report.html"
    file.write_text(report_html(*scored, MARKUP, {"Model": MARKUP}, 0.5), encoding="utf-8")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser_path, args=QUIET).new_page()
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(file.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [file.as_uri()]
        assert page.inner_text("h1") == MARKUP
        assert f"gone{MARKUP}.wav" in page.inner_text("#left-out")
        assert "打开空调" in page.inner_text(".matrix")
        assert page.locator("img:not([alt=Spectrogram]), script").count() == 0
        assert page.locator("#endpoints svg polyline").count() == 4 * 2
        assert page.locator("#endpoints .figures").first.locator("tr", has_text="exact").first.locator(".best").count()

        case = page.locator("#endpoints .case").first
        picture, manual, found = (
            case.locator(f".spectrogram {it}").bounding_box() for it in ("img", ".manual", ".found")
        )
        starts = [(box["x"] - picture["x"]) / picture["width"] for box in (manual, found)]
        assert starts == pytest.approx([0.25, 0.5], abs=0.005)
        assert case.locator("img").evaluate("image => image.naturalWidth") > 100
        case.click()
        assert case.locator("audio").evaluate("sound => sound.play().then(() => sound.duration)") == pytest.approx(2)

        colours = set()
        for scheme in ("light", "dark"):
            page.emulate_media(color_scheme=scheme)
            colours.add(page.evaluate("getComputedStyle(document.body).backgroundColor"))
        assert len(colours) == 2
        page.set_viewport_size({"width": 375, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_no_cell_is_a_formula(scored):
    _, scores = scored
    for text in (scores_csv(scores), trials_csv(scores.evaluation)):
        cells = {cell for row in csv.reader(io.StringIO(text)) for cell in row}
        assert {f"'{FORMULA}", MARKUP} <= cells
        assert FORMULA not in cells


def test_a_long_recording_is_shown_around_its_worst_fault(tmp_path):
    write_audio(tmp_path / "long.wav", Audio(np.zeros(60 * 8000), 8000))
    bench = Bench({"deaf": lambda audio: [Segment(2, 3.1)]})
    evaluation = bench.run([Utterance(tmp_path / "long.wav", segments=(Segment(2, 3), Segment(40, 42)))])
    assert [case.window for case in worst_cases(bench, evaluation, "endpoints")] == [Segment(36, 48)]


@pytest.mark.parametrize("segments", [None, (Segment(2, 3), Segment(20, 25), Segment(50, 51))])
def test_a_long_recording_is_shown_around_its_wrong_action(tmp_path, segments):
    write_audio(tmp_path / "long.wav", Audio(np.zeros(60 * 8000), 8000))
    heard = [Command("call home", 2, 3, 0.99, {}), Command("hang up", 50, 51, 0.6, {})]
    bench = Bench(recognizers={"plain": lambda audio: Result(heard, [], [])})
    evaluation = bench.run([Utterance(tmp_path / "long.wav", text="call home next track", segments=segments)], key=KEY)
    (case,) = worst_cases(bench, evaluation, "commands")
    assert (case.window, case.facts["Wrong"]) == (Segment(46, 58), "hang up at 50.0 s")


def test_the_spectrogram_shows_a_tone_at_its_time_and_frequency(beep):
    levels = spectrogram(beep("a.wav").read())
    rows, columns = levels.shape
    assert levels[:, columns // 2].argmax() / (rows - 1) == 1000 / 4000
    assert levels[:, columns // 8].max() == 0


@pytest.mark.parametrize("length", [1, 8000])
def test_silence_and_odd_names_can_be_drawn(length):
    assert plot_endpoints([np.zeros(length, np.float32)], 48000, length / 48000, [], r"$\oops$ 北京").startswith(
        b"\x89PNG"
    )
