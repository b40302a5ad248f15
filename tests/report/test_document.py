import math
import re

import numpy as np

from exactfried import approximation_errors, distribution, write_report
from exactfried.core import budget
from tests.support import cli_json


def test_the_report(tmp_path):
    out = tmp_path / "report.html"
    result = cli_json(
        "report -k 3 -b 2-25 --alpha 0.05 --figure-format svg --out", out, "--figures", tmp_path / "f"
    )
    page = out.read_text("utf-8")
    assert not re.findall(r"""(?:src|href)="(?!data:|#)""", page)
    assert page.count("<img") == len(list((tmp_path / "f").glob("*.svg"))) == 7
    assert result["findings"][0] in page
    sizes = {b: distribution(3, b).sf(-2 * math.log(0.05)) for b in range(2, 26)}
    assert result["advice"][0]["trusted_from"]["chi2"] == 1 + max(
        b for b in sizes if abs(sizes[b] - 0.05) > 0.005
    )


def test_the_report_says_when_the_exact_test_misses_alpha_too(tmp_path):
    # With K=3, the exact test at 0.05 has size 1/36 at B=3 and 54/1296 at B=4. Both are under 0.045.
    findings = cli_json("report -k 3 -b 3-4 --alpha 0.05 --out", tmp_path / "report.html")["findings"]
    assert any(line.startswith("The exact test is within that band in 0,") for line in findings)


def test_a_function_is_in_every_table_and_figure(tmp_path):
    own = {"<b>$_mine": lambda t, k, b: np.exp(-t / 2)}
    page = write_report(
        tmp_path / "r.html", own, k=3, b=[2, 3, 20], alpha=0.05, figures=tmp_path, figure_format="svg"
    )
    text = page.read_text("utf-8")
    assert "<b>$_mine" not in text and text.count("<th>&lt;b&gt;$_mine</th>") == 4
    for name in ("size_b_mine_0.05", "error_k3", "tail_k3_b20"):
        assert "_mine" in (tmp_path / f"{name}.svg").read_text("utf-8")
    answers = dict(re.findall(r'id="3/(\d)/0.05" data-answer="([^:]*):', text))
    # At B=2 the least p is 1/6. At B=3 the sizes that a test can have go from 1/36 to 7/36.
    assert (answers["2"], answers["3"]) == ("Use more blocks", "Use the exact test")
    sizes = [row["true_size"] for row in approximation_errors(3, 20, ["chi2", "FR", "FM", "FL"], alpha=0.05)]
    assert f"its true size is {min(sizes, key=lambda size: abs(size - 0.05)):.5f}" in text


def test_a_true_size_beyond_exact_reach_is_shown_as_a_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "AUTO_WORK", 1e-9)  # So no longer distribution is worth computing.
    page = write_report(tmp_path / "r.html", {"never": lambda t, k, b: t * 0 + 1}, k=12, b=30, alpha=0.05)
    assert re.search(r'<td class="conservative">&lt; \d', page.read_text("utf-8"))
