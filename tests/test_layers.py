import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "carasr"
LAYERS = [
    "channels",
    "formats",
    "features",
    "hmm",
    "search",
    "language",
    "endpointing",
    "decision",
    "released",
    "model",
    "first_pass",
    "dialogue",
    "second_pass",
    "recognition",
    "training",
    "evaluation",
    "live",
    "web",
    "cli",
]


def layers_imported(source, package):
    """The subpackages of carasr that a module of `package` imports. "" is carasr itself, which imports most of them."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names.add(resolve_name("." * node.level + (node.module or ""), package))
    return {f"{name}.".split(".")[1] for name in names if name.split(".")[0] == "carasr"}


@pytest.mark.parametrize(
    ("line", "layer"),
    [
        ("import carasr.cli", "cli"),
        ("import os, carasr.cli.mix as mix", "cli"),
        ("def late():\n    from carasr.cli.mix import mix", "cli"),
        ("from ..cli import main", "cli"),
        ("from carasr import cli", ""),
        ("import carasr", ""),
    ],
)
def test_every_way_to_import_is_seen(line, layer):
    assert layers_imported(line, "carasr.hmm") == {layer}


def test_imports_point_one_way():
    assert {folder.parent.name for folder in PACKAGE.glob("*/__init__.py")} == set(LAYERS)
    for rank, layer in enumerate(LAYERS):
        for path in (PACKAGE / layer).rglob("*.py"):
            package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
            assert not layers_imported(path.read_text(encoding="utf-8"), package) & {"", *LAYERS[rank + 1 :]}, path
