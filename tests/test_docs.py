"""The manual's `sh` and `python` blocks run, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("README*.md")), *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    # The README's commands run in the checkout, and the manual's in examples/.
    shutil.copytree(ROOT / "examples", tmp_path / "examples" if page.parent == ROOT else tmp_path, dirs_exist_ok=True)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, code in blocks(page):
        command = ["bash", "-eo", "pipefail", "-c", code] if language == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize(
    "page",
    [*PAGES, ROOT / "CHANGELOG.md", *ROOT.glob("models/**/README.md"), *ROOT.glob("docs/results/*.md")],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_the_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def figures(page):
    """The numbers in its tables, by their row and column."""
    found = {}
    for table in re.findall(r"(?:^\|.*\n)+", page.read_text(encoding="utf-8"), re.MULTILINE):
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        cells = ((row[0], column, cell) for row in rows for column, cell in zip(header, row, strict=True))
        found |= {(title, column): float(cell) for title, column, cell in cells if re.fullmatch(r"[\d.]+", cell)}
    return found


def test_the_readmes_tables_are_the_benchmarks_rounded():
    pages = (figures(ROOT / "docs" / "results" / f"{name}.md") for name in ("accuracy", "peers", "wrong_actions"))
    measured, stated = {key: value for page in pages for key, value in page.items()}, figures(ROOT / "README.md")
    assert stated and stated == pytest.approx({key: measured[key] for key in stated}, abs=0.5)
