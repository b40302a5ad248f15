"""Any text as LaTeX that pdflatex compiles with no package."""

import itertools
import re
import unicodedata

from exactfried.core.exceptions import InputError
from exactfried.core.words import printable, quoted

# Each entry is a character, and then its command. T1 is the LaTeX kernel's second font encoding.
_LETTERS = "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi"
_T1_LETTERS = "ðdh ÐDH þth ÞTH đdj ĐDJ ŋng ŊNG «guillemotleft »guillemotright „quotedblbase"
_TEXT = (
    {char: "\\" + char for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "`": r"{}\`{}"}
    | {'"': r"\texttt{\char34}", "\xa0": "~", "–": "{--}", "—": "{---}", "…": r"\dots{}", "‐": "-", "‑": "-"}
    | {"‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "¡": "{!`}", "¿": "{?`}"}
    | {entry[0]: rf"\{entry[1:]}{{}}" for entry in _LETTERS.split()}
    | {"§": r"\S{}", "¶": r"\P{}", "£": r"\pounds{}", "€": r"\texteuro{}", "¥": r"\textyen{}"}
    | {"©": r"\copyright{}", "®": r"\textregistered{}", "™": r"\texttrademark{}", "‰": r"\textperthousand{}"}
    | {entry[0]: rf"{{\fontencoding{{T1}}\selectfont\{entry[1:]}}}" for entry in _T1_LETTERS.split()}
)
_SYMBOLS = """
    αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa λlambda μmu νnu
    ξxi πpi ρrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega
    ΓGamma ΔDelta ∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega
    ≥ge ⩾ge ≤le ⩽le ≠ne ≈approx ≡equiv ∼sim ∝propto ≪ll ≫gg ±pm ∓mp ×times ÷div ·cdot ⋅cdot •bullet ∗ast ∘circ
    ∞infty √surd ∂partial ∇nabla ∑Sigma ∏Pi ∫int ∈in ∅emptyset ∩cap ∪cup ⊂subset ⊕oplus ⊗otimes ¬neg ℓell
    →rightarrow ←leftarrow ↔leftrightarrow ↑uparrow ↓downarrow ⇒Rightarrow †dagger ‡ddagger ★star ✓surd
"""
_MATH = (
    {entry[0]: rf"\{entry[1:]}" for entry in _SYMBOLS.split()}
    | {greek: rf"\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)}
    | {"ο": "o", "−": "-", "⁄": "/", "°": r"{}^\circ", "′": "{}'"}
)
# Combining marks, by their code points from U+0300.
_ACCENTS_ABOVE = {0x0: "`", 0x1: "'", 0x2: "^", 0x3: "~", 0x4: "=", 0x6: "u", 0x7: ".", 0x8: '"', 0xA: "r"}
_ACCENTS_ABOVE |= {0xB: "H", 0xC: "v"}
_ACCENTS_BELOW = {0x23: "d", 0x26: "textcommabelow", 0x27: "c", 0x28: "k", 0x31: "b"}
_SCRIPTS = {"<sub>": "textsubscript", "<super>": "textsuperscript"}
_LONGEST_WORD = 30  # in a paragraph


def latex_text(text: str, longest_word: int | None = None) -> str:
    r"""A line may break within a word that has more characters than `longest_word`.

    >>> print(latex_text("TNF-α ≥ 5% CO₂"))
    TNF-$\alpha$ $\ge$ 5\% CO\textsubscript{2}
    """
    text = unicodedata.normalize("NFC", printable(text)).replace(">=", "≥").replace("<=", "≤")
    text = re.sub(r'"([^"]*)"', r"“\1”", re.sub(r"^-(?=\d)", "−", text))
    words = (_pieces(word, longest_word) if longest_word else [word] for word in text.split(" "))
    return " ".join(r"\allowbreak{}".join(map(_word, pieces)) for pieces in words)


def latex_paragraph(text: str) -> str:
    return rf"{{\raggedright\noindent {latex_text(text, _LONGEST_WORD)}\par}}"


def printed_length(text: str) -> int:
    """About how many characters pdflatex prints."""
    return sum(1 if _character(char) else len(_code(char)) for char in printable(text))


def _pieces(word: str, most: int) -> list[str]:
    if printed_length(word) > max(most, len(word)):  # Some of it prints as code points.
        return list(word)
    return [word[start : start + most] for start in range(0, len(word), most)]


def _word(word: str) -> str:
    runs = itertools.groupby(word, lambda char: _character(char) is not None)
    parts = (
        "".join(_character(c) or "" for c in run) if known else _foreign("".join(run)) for known, run in runs
    )
    # Two hyphens would become a dash, unless they stand for one.
    return re.sub(r"\{[-']+\}|([-'])(?=\1)", lambda m: m[0] + r"\kern0pt" if m[1] else m[0], "".join(parts))


def _character(char: str) -> str | None:
    """None where LaTeX's own fonts cannot show it."""
    if char in _TEXT:
        return _TEXT[char]
    if char.isascii():
        return char
    if char in _MATH:
        return f"${_MATH[char]}$"
    tag, _, _ = unicodedata.decomposition(char).partition(" ")
    if not tag.startswith("<"):
        return _accented(char)
    parts = [_character(part) for part in unicodedata.normalize("NFKC", char)]  # Such as ₂, µ, ½ and ℃.
    if None in parts:
        return None
    plain = "".join(filter(None, parts))
    return rf"\{_SCRIPTS[tag]}{{{plain}}}" if tag in _SCRIPTS else f"{{{plain}}}"


def _accented(char: str) -> str | None:
    parts = unicodedata.normalize("NFD", char)
    base, codes = parts[0], [ord(mark) - 0x300 for mark in parts[1:]]
    accents = _ACCENTS_ABOVE | _ACCENTS_BELOW
    if len(codes) != 1 or codes[0] not in accents or not base.isascii():
        return None
    letter = rf"\{base}" if base in "ij" and codes[0] in _ACCENTS_ABOVE else base
    accented = rf"\{accents[codes[0]]}{{{letter}}}"
    return rf"{{\fontencoding{{T1}}\selectfont{accented}}}" if accents[codes[0]] == "k" else accented


def _code(char: str) -> str:
    return f"[U+{ord(char):04X}]"


def _foreign(text: str) -> str:
    """The text itself under XeLaTeX and LuaLaTeX, and its code points under pdflatex, which would stop."""
    return rf"{{\ifdefined\Umathchar {text}\else {''.join(map(_code, text))}\fi}}"


def read_label(label: object) -> str:
    if not isinstance(label, str) or not re.fullmatch(r"[A-Za-z0-9:._/-]+", label):
        raise InputError(f"A label holds only letters, digits and : . _ / -, unlike {quoted(label)}.")
    return label
