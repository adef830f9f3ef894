from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from carasr.evaluation.files import distinct_names


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("x/a.wav y/b.wav", "a b"),
        ("c/yes/1.wav c/no/1.wav d/2.wav", "yes/1 no/1 2"),
        ("a.wav a.flac A.mp3", "a.wav a.flac A.mp3"),
        ("a.wav a.wav a~2.wav", "a a~3 a~2"),
    ],
)
def test_names(paths, names):
    assert distinct_names([Path(path) for path in paths.split()]) == names.split()


@given(st.lists(st.from_regex(r"(\.\./|[xX]/){0,2}[aA](~2|\.wav)?\.(wav|flac)", fullmatch=True), max_size=8))
def test_names_never_collide_or_leave_the_folder(paths):
    names = distinct_names([Path(path) for path in paths])
    assert len({name.casefold() for name in names}) == len(paths)
    assert not any(".." in Path(name).parts or Path(name).is_absolute() for name in names)
