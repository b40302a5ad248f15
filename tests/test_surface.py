"""Programs written against a release keep working: nothing of its surface may go."""

from exactfried.planning import cross_checks, proofs
from exactfried.report.planning import paper
from tests import surface
from tests.support import ROOT

# The default is now the method's own test, so that a named test can be refused. Calls mean what they did.
RESPELLED = {f"{name} takes: test = 'FL'": f"{name} takes: test = None" for name in ("power", "sample_size")}
# A pilot can stand in for the shifts, and ratings have another default method.
RESPELLED |= {"power requires: ['shifts', 'b']": "power requires: []"}
RESPELLED |= {"sample_size requires: ['shifts']": "sample_size requires: []"}
for name in ("power", "sample_size"):
    RESPELLED[f"{name} takes: shifts"] = f"{name} takes: shifts = None"
    RESPELLED[f"{name} takes: method = 'LB'"] = f"{name} takes: method = None"
RESPELLED["power takes: b"] = "power takes: b = None"
# Data can stand in for K and B.
RESPELLED["distribution requires: ['k', 'b']"] = "distribution requires: []"
RESPELLED["exactfried dist requires: ['-b', '-k']"] = "exactfried dist requires: []"
RESPELLED |= {f"distribution takes: {name}": f"distribution takes: {name} = None" for name in "kb"}
# A file can stand in for the statistic, K and B, and the designs with tables for those that are named.
RESPELLED["exactfried pvalue requires: ['-b', '-k', 'value']"] = "exactfried pvalue requires: []"
RESPELLED["exactfried pvalue requires: ['-b']"] = "exactfried pvalue requires: []"
RESPELLED["approximation_errors requires: ['k', 'b']"] = "approximation_errors requires: []"
RESPELLED |= {f"approximation_errors takes: {n}": f"approximation_errors takes: {n} = None" for n in "kb"}


def test_the_released_surface_is_kept(monkeypatch):
    # Only the keys matter here, so the two slow commands do a token of their work.
    monkeypatch.setattr(paper, "paper_files", lambda *_: [("table_1.csv", b"")])
    monkeypatch.setattr(proofs, "symbolic_claims", proofs.family_claims)
    monkeypatch.setattr(cross_checks, "numerical_claims", list)
    files = sorted((ROOT / "tests" / "fixtures" / "surface").glob("*.txt"))
    released = {RESPELLED.get(fact, fact) for file in files for fact in file.read_text("utf-8").splitlines()}
    assert files and sorted(released.difference(surface.facts())) == []
