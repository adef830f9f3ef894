"""Trains German on synthetic voices, and listens for words and numbers that the training never held."""

import subprocess
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Corpus, condition, publish, table
from carasr import Recognizer
from carasr.formats.audio import Audio, read_audio
from carasr.formats.corpus import Utterance
from carasr.language.meaning import Value
from carasr.language.other.espeak import transcribe
from carasr.model.model import Model
from carasr.parallel import Workers
from carasr.training.model import Features, Recipe, train_model

TAKES, WORDS_IN_A_TAKE, SNRS = 300, 4, (10, 0)
FEATURES: tuple[Features, ...] = ("learned", "ear")
TEACHERS = ("m1", "m2", "m3", "m4", "m5", "f1", "f2", "f3", "klatt", "klatt2", "Andy", "Annie", "linda", "paul", "max")
STRANGERS = ("m6", "m7", "f4", "f5", "klatt4", "steph", "Michael", "belinda")
TAUGHT = """
    abend acker adler ähnlich alle ampel angst apfel arbeit arzt auge bäcker bahn bauer baum beere berg besuch bild
    birne bitte blatt blume boden böse brief brot brücke bruder buch bühne burg dach danke decke deutsch dichter
    donner dorf draußen durst ecke ehre eiche eisen ende engel erde essen eule fabel farbe feder fehler feuer fisch
    flasche fleiß flügel fluss frage freund frühling fuchs gabel garten geduld geld gemüse glas glück gold größe grün
    gürtel hafen hälfte hase heute himmel hitze hoffen höhle holz honig hübsch hund insel jacke jahr jeder jugend
    junge käfer kaiser kälte katze kerze kirche klein knopf koch könig kopf körper kreuz küche kuchen kunst lampe
    leben lehrer leute liebe löffel löwe lustig mädchen mantel markt mauer messer milch möbel monat morgen müde münze
    mutter nacht nadel nebel netz neu nudel obst ofen onkel ordnung papier pfeffer pferd pflanze platz puppe quelle
    rabe rätsel regen reise richtig ring rose rücken ruhig salz schaf schiff schlüssel schnee schön schule schwester
    seife sieger sommer sonne spiegel sprache stadt stein stern stuhl suppe tafel tanzen tasche teller teppich tiger
    tisch tochter traum treppe übung ufer uhr vater vogel wagen wald wasser weizen welt wenig wetter wiese winter
    wolke wunsch würfel zahn zeitung ziege zimmer zucker zunge zweig zwerg zwiebel zwischen
""".split()  # noqa: SIM905
COMMANDS = (
    *("Fenster öffnen", "Fenster schließen", "Radio lauter", "Radio leiser", "nächster Titel", "voriger Titel"),
    *("Heizung einschalten", "Heizung ausschalten", "nach Hause fahren", "Tankstelle suchen", "Parkplatz suchen"),
    *("Anruf annehmen", "Anruf beenden", "Karte zeigen", "Musik anhalten", "Büro anrufen"),
)
OTHER_TALK = (
    *("wir sind gleich da", "hast du Hunger", "das war gestern", "mir ist langweilig", "wo liegt meine Brille"),
    *("es regnet schon wieder", "kommst du mit", "ich weiß es nicht"),
)
NUMBERS = """null eins zwei drei vier fünf sechs sieben acht neun sechzehn siebzehn achtzehn neunzehn zwanzig
    ein und dreißig""".split()  # noqa: SIM905
GRAMMAR = f"""
    public <command> = ({" | ".join(COMMANDS)}) {{x}};
    public <heat> = Temperatur (16..30) {{x}} Grad;
    public <dial> = wähle ((0..9) (0..9) (0..9)+) {{x}};
"""


class Case(NamedTuple):
    audio: Audio
    #: None if it is no command.
    value: Value


def speak(text: str, voice: str, path: Path, rng: np.random.Generator) -> Path:
    pace, pitch = str(rng.integers(135, 185)), str(rng.integers(30, 70))
    subprocess.run(["espeak-ng", "-v", f"de+{voice}", "-s", pace, "-p", pitch, "-w", path, text], check=True)
    return path


def training_set(folder: Path, rng: np.random.Generator) -> Iterator[Utterance]:
    for index in range(TAKES):
        text, voice = " ".join(rng.choice(TAUGHT, WORDS_IN_A_TAKE)), TEACHERS[index % len(TEACHERS)]
        yield Utterance(speak(text, voice, folder / f"{index}.wav", rng), text, voice)


def test_sets(folder: Path, rng: np.random.Generator) -> dict[str, list[Case]]:
    """espeak-ng reads the figures itself, so the words for them are not carasr's."""
    digits = ("".join(map(str, rng.integers(10, size=5))) for _ in range(48))
    texts: dict[str, Sequence[tuple[str, Value]]] = {
        "commands": [(text, text) for text in COMMANDS for _ in range(4)],
        "temperatures": [(f"Temperatur {value} Grad", value) for value in range(16, 31) for _ in range(4)],
        "five digits": [(f"wähle {' '.join(number)}", number) for number in digits],
        "other talk": [(text, None) for text in OTHER_TALK for _ in range(4)],
    }
    return {
        name: [
            Case(read_audio(speak(text, STRANGERS[index % len(STRANGERS)], folder / "case.wav", rng)), value)
            for index, (text, value) in enumerate(own)
        ]
        for name, own in texts.items()
    }


def lexicons(folder: Path) -> dict[str, Path | None]:
    """Neither file has the numbers from 21 to 29, which are made of words that it has."""
    unheard = {word.lower() for text in (*COMMANDS, "Temperatur Grad wähle") for word in text.split()} | {*NUMBERS}
    assert unheard.isdisjoint(TAUGHT)
    words = sorted({*TAUGHT, *unheard})
    ipa = (f"{word}\t1.0\t{' '.join(phones)}\n" for word, phones in zip(words, transcribe(words, "de"), strict=True))
    (folder / "ipa.dict").write_text("".join(ipa), encoding="utf-8")
    (folder / "letters.txt").write_text("".join(f"{word} {' '.join(word)}\n" for word in words), encoding="utf-8")
    return {"IPA": folder / "ipa.dict", "letters as phones": folder / "letters.txt"}


def rows(name: str, model: Model, grammar: Path, cases: dict[str, list[Case]], corpus: Corpus) -> Iterator[list[str]]:
    recognizer, cars = Recognizer(grammar=grammar, model=model), corpus.test_cars
    for snr in SNRS:
        cells = []
        for own in cases.values():
            heard = (recognizer.recognize(cars.mix(case.audio, index, snr)) for index, case in enumerate(own))
            pairs = [([each.values["x"] for each in found], case.value) for found, case in zip(heard, own, strict=True)]
            right = 100 * np.mean([values == [value] for values, value in pairs])
            wrong = 100 * np.mean([values not in ([], [value]) for values, value in pairs])
            cells.append(f"{wrong:.0f}" if own[0].value is None else f"{right:.0f} / {wrong:.0f}")
        yield [name, condition(snr), *cells]


def main() -> None:
    corpus, rng = Corpus(__doc__), np.random.default_rng(0)
    found: list[list[str]] = []
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        utterances, cases = list(training_set(folder, rng)), test_sets(folder, rng)
        minutes = sum(utterance.read().duration for utterance in utterances) / 60
        (folder / "car.jsgf").write_text(GRAMMAR, encoding="utf-8")
        for (name, lexicon), features in product(lexicons(folder).items(), FEATURES):
            recipe = Recipe("de", features, lexicon=lexicon, drives=2)
            model, problems = train_model(utterances, recipe, folder / "work", Workers(1))
            assert not problems
            found += rows(f"{name}; `{features}`", model, folder / "car.jsgf", cases, corpus)
    publish(
        "languages",
        "A third language",
        "**All of this speech is synthetic**, from espeak-ng, whose voices differ far less than people do. It shows "
        "that a lexicon, ranges and unheard words work, and says little of how well a model will hear German drivers.",
        f"`carasr train --language de --lexicon FILE --drives 2` learns from {minutes:.0f} minutes of {len(TAUGHT)} "
        f"everyday words, in {len(TEACHERS)} voices. {len(STRANGERS)} other voices then speak in the test cars, to one "
        f"grammar of {len(COMMANDS)} commands, `Temperatur (16..30) Grad` and strings of digits. No word of that "
        "grammar was in the training. The IPA is espeak-ng's own, and so fits its speech unusually well; the "
        "lexicon of letters owes it nothing. Each cell has the percent that is right / wrong at the default threshold, "
        "and for other talk the percent taken for a command.",
        table(["lexicon; `--features`", "noise", *(f"{name} ({len(own)})" for name, own in cases.items())], found),
    )


if __name__ == "__main__":
    main()
