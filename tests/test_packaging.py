import re
import tomllib

from packaging.requirements import Requirement

import exactfried
from exactfried.engine.compiling.jit import LATEST_TESTED
from tests.support import ROOT


def test_numba_is_capped_where_the_code_stops_trusting_its_private_names():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    (numba,) = [one for one in map(Requirement, dependencies) if one.name == "numba" and not one.marker]
    major, minor = LATEST_TESTED
    assert f"{major}.{minor}.9" in numba.specifier and f"{major}.{minor + 1}.0" not in numba.specifier


def test_the_manual_says_which_pythons_the_numba_of_intel_macs_supports():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    (numba,) = [one for one in map(Requirement, dependencies) if one.name == "numba" and one.marker]
    assert "0.63.0" not in numba.specifier  # That is the first for Python 3.14.
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    assert any(re.search(r"Intel Mac[^|]{0,60}3\.13", page.read_text("utf-8")) for page in pages)


def test_the_citation_is_of_this_version():
    citation = (ROOT / "CITATION.cff").read_text("utf-8")
    assert re.findall(r"^version: (.*)", citation, re.MULTILINE) == [exactfried.__version__]
