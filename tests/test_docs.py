"""The examples and the docs' Python samples run."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in page.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(str(script))["solution"].status != "approximate"


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_samples(page, tmp_path, monkeypatch):
    """A page's samples share their names. A problem's answer is given as `# u = ...`."""
    import symfex

    monkeypatch.chdir(tmp_path)
    names = {}
    for sample in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(sample, names)
        if answer := re.search(r"^# (u = .*)$", sample, re.MULTILINE):
            assert symfex.check(names["problem"], answer[1]).status == "proved"


def test_the_gallery_is_true():
    import symfex

    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    entries = re.findall(r"`symfex solve (\w+)`.*?```text\n(.*?)```", page, re.DOTALL)
    assert len(entries) >= 12
    for name, formulas in entries:
        verdict = symfex.check(symfex.load_problem(name), formulas.strip().replace("\n", ";"))
        assert verdict.status == "proved", name


def test_the_notebook_draws_and_typesets(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "examples" / "rod_to_paper.ipynb", 4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [own.get("data", {}) for cell in notebook.cells for own in cell.get("outputs", ())]
    assert any("image/png" in own for own in shown)
    assert any(
        r"\sum" in own.get("text/latex", "") and "proved" in own["text/latex"] for own in shown
    )
