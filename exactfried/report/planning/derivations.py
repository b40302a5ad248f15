"""The proofs' derivations as a LaTeX document."""

import re
from collections.abc import Sequence

import sympy as sp

from exactfried.planning.proofs import Claim
from exactfried.report.formats.latex_text import latex_text

_OPENING = r"""\documentclass{article}
\usepackage{amsmath}
\usepackage[margin=2cm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}
\raggedright\raggedbottom
\section*{Derivations of the planning formulas}
$P_1 = \int F(x + \theta_i - \theta_l)\,dF(x)$ and
$P_2 = \int F(x + \theta_i - \theta_l)\,F(x + \theta_i - \theta_m)\,dF(x)$.
The gaps $a$ and $b$ between shifts are positive."""
# The mathematics in a claim's plain text, and the symbols in that.
_MATH = re.compile(
    r"((?:sigma|f\*\(0\)) = [^,]+|theta_\w(?: < theta_\w)*|\bP[12]\b|f\*\(0\)|F_S|f1 = K-1|E T)"
)
_SYMBOLS = {
    "theta": r"\theta",
    "sigma": r"\sigma",
    "f*": "f^*",
    "P": "P_",
    "f1": "f_1",
    "E T": r"\mathrm{E}\,T",
}


def derivations_latex(claims: Sequence[Claim]) -> str:
    parts = [_OPENING]
    for claim in claims:
        verdict = f"{claim.method}, {'holds' if claim.holds else 'FAILS'}"
        lines = [
            rf"\subsection*{{{_typeset(claim.claim)}}}",
            _typeset(f"Conditions: {claim.conditions} ({verdict})."),
            *(rf"$\displaystyle {step}$" for step in claim.steps),  # In-line, so that long lines break.
        ]
        parts.append("\\par\\nopagebreak\n".join(lines))
    return "\n\n".join((*parts, "\\end{document}\n"))


def _typeset(text: str) -> str:
    pieces = enumerate(_MATH.split(text))
    return "".join(f"${_formula(piece)}$" if place % 2 else latex_text(piece) for place, piece in pieces)


def _formula(text: str) -> str:
    name, equals, value = text.partition(" = ")
    for plain, symbol in _SYMBOLS.items():
        name = name.replace(plain, symbol)
    return f"{name} = {sp.latex(sp.sympify(value))}" if equals else name
