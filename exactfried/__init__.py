"""The exact null distribution of the Friedman statistic: p-values, critical values, tests and power.

>>> import exactfried
>>> exactfried.distribution(k=5, b=3).pvalue_fraction(8.8)
Fraction(541, 14400)
"""

TYPE_CHECKING = False  # as in `typing`, which takes a while to import
if TYPE_CHECKING:
    from exactfried.accuracy.errors import ErrorRow
    from exactfried.api.distribution import Distribution
    from exactfried.api.laws import approximation_errors, distribution, write_report
    from exactfried.api.lookups import critical_values
    from exactfried.api.planning import power, sample_size
    from exactfried.api.pvalue_results import PValueResult, PValueResults
    from exactfried.api.pvalues import pvalue
    from exactfried.api.result import FriedmanResult, GroupResults
    from exactfried.api.stacks import friedman_tests
    from exactfried.api.testing import friedman_test
    from exactfried.core.critical import CriticalValue
    from exactfried.core.exceptions import ExactfriedWarning, InputError, OutOfReachError
    from exactfried.inference.outcome import ApproximateTest
    from exactfried.inference.pairwise.comparison import Comparison, CriticalDifference
    from exactfried.inference.printed_verdicts import PrintedPair
    from exactfried.inference.stack import FriedmanResults
    from exactfried.planning.result import PowerResult

__version__ = "0.3.0"

__all__ = [
    "ApproximateTest",
    "Comparison",
    "CriticalDifference",
    "CriticalValue",
    "Distribution",
    "ErrorRow",
    "ExactfriedWarning",
    "FriedmanResult",
    "FriedmanResults",
    "GroupResults",
    "InputError",
    "OutOfReachError",
    "PValueResult",
    "PValueResults",
    "PowerResult",
    "PrintedPair",
    "approximation_errors",
    "critical_values",
    "distribution",
    "friedman_test",
    "friedman_tests",
    "power",
    "pvalue",
    "sample_size",
    "write_report",
]
_HOMES = {
    "accuracy.errors": ["ErrorRow"],
    "api.distribution": ["Distribution"],
    "api.laws": ["approximation_errors", "distribution", "write_report"],
    "api.lookups": ["critical_values"],
    "api.planning": ["power", "sample_size"],
    "api.pvalue_results": ["PValueResult", "PValueResults"],
    "api.pvalues": ["pvalue"],
    "api.result": ["FriedmanResult", "GroupResults"],
    "api.stacks": ["friedman_tests"],
    "api.testing": ["friedman_test"],
    "core.critical": ["CriticalValue"],
    "core.exceptions": ["ExactfriedWarning", "InputError", "OutOfReachError"],
    "inference.outcome": ["ApproximateTest"],
    "inference.pairwise.comparison": ["Comparison", "CriticalDifference"],
    "inference.printed_verdicts": ["PrintedPair"],
    "inference.stack": ["FriedmanResults"],
    "planning.result": ["PowerResult"],
}

if not TYPE_CHECKING:

    def __getattr__(name):
        """Names load on first use, so that the command can heed Ctrl-C before anything slow is imported."""
        from importlib import import_module

        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"exactfried.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'exactfried' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
