"""The manual's Python runs, and its pictures can be drawn again."""

import re
import runpy
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(?:python|py) *\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def blocks(text):
    """Each Python block, padded so that a traceback gives its line on the page."""
    return [
        "\n" * text.count("\n", 0, match.start(2)) + re.sub(f"(?m)^{match[1]}", "", match[2])
        for match in FENCE.finditer(text)
    ]


def read(page):
    return page.read_text(encoding="utf-8")


def test_blocks_are_found_in_lists_and_keep_their_line_numbers():
    text = "```python\na = 1\n```\n```text\nb\n```\n- item\n  ```python\n  if a:\n      c = 2\n  ```\n"
    assert blocks(text) == ["\na = 1\n", "\n" * 8 + "if a:\n    c = 2\n"]
    assert blocks(read(ROOT / "docs" / "tutorial.md"))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(read(page))], ids=lambda page: page.name)
def test_the_python_on_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    namespace = {"__name__": "__main__"}
    try:
        for block in blocks(read(page)):
            exec(compile(block, str(page), "exec"), namespace)
    finally:
        plt.close("all")


def test_the_script_draws_the_committed_pictures(tmp_path):
    runpy.run_path(str(ROOT / "docs" / "make_figures.py"))["main"](tmp_path)
    drawn = {path.name: path.stat().st_size for path in tmp_path.iterdir()}
    assert "ddt.png" in drawn
    assert all((ROOT / "docs" / "images" / name).exists() for name in drawn)
    assert all(10_000 < size < 250_000 for size in drawn.values())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_and_pictures_on_a_page_lead_to_a_file_and_heading(page):
    for target, anchor in re.findall(r"]\((?!https?:)([^)#]*)#?([^)]*)\)", read(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", read(linked))
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
