"""Run the manual's examples: `console` blocks as commands, and `pycon` blocks as doctests."""

import doctest
import re
import shlex
import shutil

import pytest

from tests.support import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return "".join(
        re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_and_links(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    for folder in ("docs", "tables"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    for example in re.split(r"^\$ exactfried ", blocks(page, "console"), flags=re.MULTILINE)[1:]:
        line, _, expected = example.partition("\n")
        outcome = cli("", *shlex.split(line))
        assert outcome.status == 0, (line, outcome.err)
        assert doctest.OutputChecker().check_output(expected, outcome.out, FLAGS), f"{line}\n{outcome.out}"
    examples = doctest.DocTestParser().get_doctest(blocks(page, "pycon"), {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0
    for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
