import itertools
from pathlib import Path
from typing import Annotated

import typer

from exactfried.cli import options
from exactfried.cli.console import print_json
from exactfried.cli.options import option
from exactfried.cli.outputs import write


def verify(
    latex: Annotated[
        Path | None, option("Write the derivations as LaTeX.", metavar="FILE", callback=options.output_path)
    ] = None,
    style: options.FormatOption = options.Format.text,
) -> None:
    """Prove the power formulas with SymPy, and check the code that uses them.

    \b
    Example:
      exactfried verify --latex derivations.tex
    """
    from exactfried.planning.cross_checks import numerical_claims
    from exactfried.planning.proofs import symbolic_claims
    from exactfried.report.planning.derivations import derivations_latex

    claims = []
    for claim in itertools.chain(symbolic_claims(), numerical_claims()):
        claims.append(claim)
        if style == "text":
            print(
                f"{'holds' if claim.holds else 'FAILS'}  {claim.method:9}  {claim.claim}  "
                f"[{claim.conditions}]",
                flush=True,
            )
    if style == "json":
        print_json(
            [
                {name: getattr(one, name) for name in ("claim", "conditions", "method", "holds")}
                for one in claims
            ]
        )
    if latex:
        write(latex, derivations_latex(claims))
    if not all(claim.holds for claim in claims):
        raise typer.Exit(1)
