import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "carasr"
LAYERS = [
    "formats",
    "features",
    "hmm",
    "language",
    "endpointing",
    "recognition",
    "training",
    "evaluation",
    "live",
    "web",
    "cli",
]


def test_imports_point_one_way():
    assert {folder.parent.name for folder in PACKAGE.glob("*/__init__.py")} == set(LAYERS)
    for rank, layer in enumerate(LAYERS):
        for path in (PACKAGE / layer).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
            used = {f"{module}.".split(".")[1] for module in modules if module.startswith("carasr")}
            assert not used & {"", *LAYERS[rank + 1 :]}, path
