"""The example recordings that come with an install."""

from pathlib import Path

from carasr.errors import CarasrError

_HERE = Path(__file__).resolve().parent
# A wheel has them inside the package, and a checkout among its examples.
_IN_A_WHEEL = {"drive.flac": "example.flac", "drive-zh.flac": "example-zh.flac", "radio.opus": "radio.opus"}


def example_file(name: str) -> Path:
    for path in (_HERE / _IN_A_WHEEL[name], _HERE.parent.parent / "examples" / name):
        if path.is_file():
            return path
    raise CarasrError("this install lacks the example", name)


def example_drive(language: str | None) -> Path:
    return example_file("drive-zh.flac" if language == "zh" else "drive.flac")
