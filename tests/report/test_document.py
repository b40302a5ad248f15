import math
import re

from exactfried import distribution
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
