"""The examples in the docstrings and in the manual run."""

import doctest
import re
from pathlib import Path

import pytest

import sbpstab

ROOT = Path(__file__).parents[3]
FUNCTIONS = [name for name in sbpstab.__all__ if name.islower() and not name.startswith("_")]


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


PAGES = [page for page in ["README.md", *sorted(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))] if blocks(page)]


@pytest.mark.parametrize("name", ["sbpstab", *FUNCTIONS])
def test_each_docstring_has_an_example_that_runs(name):
    text = getattr(sbpstab, name, sbpstab).__doc__
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    failed, tried = runner.run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert tried > 0 and failed == 0


@pytest.mark.parametrize("page", PAGES)
def test_the_code_of_each_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, names = "\n".join(blocks(page)), {}
    assert "assert" in code
    exec(compile(code, page, "exec"), names)
    for name in [name for name in names if name.startswith("test_")]:
        names[name]()
