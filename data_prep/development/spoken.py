"""Has the voices that are kept for development say its script."""

import argparse
from pathlib import Path

import numpy as np

from carasr.formats.atomic import atomic_write
from carasr.formats.manifest import write_manifest
from carasr.formats.utterance import Utterance
from carasr.language.grammar import read_grammar
from carasr.model.model import load_model
from carasr.parallel import Workers
from data_prep.development.script import ERRANDS, WORDINGS
from data_prep.kokoro import Kokoro
from data_prep.voices import record


def spoken_script(language: str, voices: Path, folder: Path, workers: Workers) -> list[Utterance]:
    """The recordings, with the columns `kind` and `command`. The folder also gets a manifest and the contacts."""
    kokoro, wordings, rng = Kokoro(voices, language, development=True), WORDINGS[language], np.random.default_rng(0)
    errands = read_grammar(ERRANDS, load_model("classic").lexicon)
    lines = list(wordings.lines(rng, lambda: " ".join(errands.sample(rng))))
    script = [
        Utterance(
            folder.resolve() / f"{n:04}.flac", text, kokoro.voice(rng), columns={"kind": kind, "command": command}
        )
        for n, (kind, text, command) in enumerate(lines)
    ]
    atomic_write(folder / "contacts.txt", "\n".join(wordings.contacts) + "\n")
    write_manifest(folder / "manifest.csv", script)
    record(script, kokoro.speak, workers)
    return script


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("language", choices=WORDINGS)
    parser.add_argument("voices", type=Path, help="the folder of Kokoro's voices")
    parser.add_argument("folder", type=Path)
    spoken_script(**vars(parser.parse_args()), workers=Workers())
