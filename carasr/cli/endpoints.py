"""carasr endpoints"""

from dataclasses import asdict

from carasr.cli import options
from carasr.cli.console import for_each_file, print_json
from carasr.recognition.model import DEFAULT_MODEL
from carasr.recognition.recognizer import find_speech


def endpoints(
    audio: options.AudioFiles,
    detector: str = "hmm",
    model: options.ModelName = DEFAULT_MODEL,
    as_json: options.AsJson = False,
) -> None:
    """Find where the speech starts and ends."""

    def answer(file: str) -> None:
        segments = find_speech(file, detector=detector, model=model)
        print_json({"audio": file, "segments": [asdict(segment) for segment in segments]})

    for_each_file(audio, answer, as_json=as_json)
