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
