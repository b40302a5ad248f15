"""What `pvalue` prints."""

from typing import Any

from exactfried.inference.lookup import Lookup
from exactfried.report.pvalues import pvalue_record, pvalue_text


def lookup_text(found: Lookup) -> str:
    statistic = found.statistic
    opening = f"{statistic.design}, {statistic.symbol} = {found.value:.{15 if statistic.is_whole else 10}g}"
    return "\n".join((opening, pvalue_text(found.pvalue), *found.pvalue.notes))


def lookup_record(found: Lookup) -> dict[str, Any]:
    design = found.statistic.design
    given = {"k": design.k, "b": design.b, "statistic": found.value, **found.statistic.other_scales(found.t)}
    return given | pvalue_record(found.pvalue) | {"pvalue_range": found.pvalue_range}
