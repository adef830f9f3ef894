import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent
# These take a minute or more each. Started last, one of them would leave the other cores idle.
LONGEST_FILES = ("test_accuracy.py", "test_docs.py", "test_page.py", "test_microphone.py")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


@pytest.fixture(scope="session")
def corpus():
    """The folder of real speech and car noise, which is not part of the repository."""
    folder = Path(os.environ.get("CARASR_CORPUS", ROOT.parent / "shared" / "corpus"))
    if not folder.is_dir():
        pytest.skip(f"needs the speech corpus at {folder} (or set CARASR_CORPUS)")
    return folder


@pytest.fixture(scope="session")
def cases(corpus):
    folder = corpus.parent / "cases" / "speech"
    if not folder.is_dir():
        pytest.skip(f"needs the recordings at {folder}")
    return folder
