"""LaTeX output, compiled by pdflatex in a document that loads no package."""

from collections import Counter

import pytest

from exactfried.planning.proofs import Claim
from exactfried.report.formats.grid import Grid
from exactfried.report.formats.latex_text import latex_paragraph, latex_text
from exactfried.report.planning.derivations import derivations_latex
from tests.support import cli

LABELS = ["TNF-α", "dose ≥ 5 µg", "CO₂ m⁻²", "[a]_b&50%#$", "Łódź café ą", "对照 Жук 😀", "x" * 60, "W" * 39]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("β₂ ≥ 1", r"$\beta$\textsubscript{2} $\ge$ 1"),
        ("cafe\u0301 naïve", r"caf\'{e} na\"{\i}ve"),
        ("a--b–c", r"a-\kern0pt-b{--}c"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("中", r"{\ifdefined\Umathchar 中\else [U+4E2D]\fi}"),
    ],
)
def test_text_stays_text(text, expected):
    assert latex_text(text) == expected


def test_every_character_compiles(typeset):
    codes = [*range(0x530), *range(0x1D00, 0x2800), *range(0x3300, 0x3400), *range(0xFB00, 0xFB10), 0x1F600]
    typeset("\n\n".join(latex_paragraph(f"a{chr(code)}{chr(code)}1") for code in codes))


@pytest.mark.parametrize("points", [10, 12])
def test_every_commands_tables_fit_the_page(typeset, tmp_path, points):
    path = tmp_path / "labels.csv"
    rows = [LABELS, "12345678", "21346587"]
    path.write_text("\n".join(map(",".join, rows)), "utf-8")
    outcomes = [
        cli("table -k 3-6 -b 2-20 --format latex"),
        cli("table -k 3 -b 2-100 --alpha 0.2,0.1,0.05,0.025,0.01,0.005,0.001,1e-9 --format latex"),
        cli("dist -k 4 -b 20 --format latex"),
        cli("dist -k 3 -b 60 --format latex"),
        cli("errors -k 3-4 -b 2-6 --format latex"),
        cli("test --pairwise --format latex", path),
    ]
    assert [outcome.status for outcome in outcomes] == [0] * len(outcomes)
    typeset("\n".join(outcome.out for outcome in outcomes), points)


@pytest.mark.parametrize(("length", "width"), [(1, 1), (200, 2), (100, 25), (43, 9)])
def test_the_layout_keeps_each_cell_once_and_beside_its_key(length, width):
    rows = [[f"r{row}", *(f"r{row}c{column}" for column in range(width))] for row in range(length)]
    text = Grid(["key", *"h" * width], rows).latex()
    lines = [line.removesuffix(r" \\").split(" & ") for line in text.splitlines() if line.startswith("r")]
    found = Counter((key, cell) for key, *cells in lines for cell in cells)
    assert found == Counter((key, cell) for key, *cells in rows for cell in cells)


@pytest.mark.parametrize("points", [10, 12])
@pytest.mark.parametrize(("k", "most_pages"), [(8, 1), (24, 2), (100, 10)])
def test_the_papers_table_fits_its_pages(k, most_pages, points, typeset, tmp_path):
    rows = [[f"Classifier {place} with target encoding (tuned)" for place in range(k)]]
    rows += [[str(place + block * place % 7) for place in range(k)] for block in range(30)]
    (path := tmp_path / "many.csv").write_text("\n".join(map(",".join, rows)))
    text = cli("test --posthoc range --method monte-carlo --resamples 200 --format latex", path).out
    assert text.startswith(r"\begin{table}") and text.count(r"\label{tab:friedman}") == 1
    assert typeset(text, points) <= most_pages


@pytest.mark.parametrize("test", ["holm", "range", "wilcoxon"])
def test_a_pairs_verdict_stays_beside_its_pvalue(test, typeset, tmp_path):
    (path := tmp_path / "models.csv").write_text("Random forest,Logistic regression,k-NN\n" + "1,2,4\n" * 15)
    text = cli(f"test --posthoc {test} --format latex", path).out
    (heading,) = [line for line in text.splitlines() if "differ &" in line]
    assert " & p & " in heading
    typeset(text)


@pytest.mark.parametrize(
    ("plain", "expected"),
    [
        ("sigma = sqrt(3)/6, uniform", r"$\sigma = \frac{\sqrt{3}}{6}$, uniform"),
        ("theta_l < theta_i, less than 1 apart", r"$\theta_l < \theta_i$, less than 1 apart"),
        ("P2 and f*(0), normal", "$P_2$ and $f^*(0)$, normal"),
    ],
)
def test_the_derivations_set_their_claims_as_mathematics(plain, expected):
    assert derivations_latex([Claim(plain, plain, "symbolic", True, [])]).count(expected) == 2
