import pytest

from carasr.model.model import load_model


@pytest.fixture(scope="session")
def english():
    return load_model("classic").lexicon


@pytest.fixture(scope="session")
def said():
    """Every way that a lexicon says a token, each as one string of phone names."""

    def ways(lexicon, token):
        return [
            " ".join(lexicon.phones[phone - 1] for word in way for phone in word) for way in lexicon.pronounce(token)
        ]

    return ways
