"""The exact null distribution of the Friedman statistic: p-values, critical values, tests and power.

>>> import exactfried
>>> exactfried.distribution(k=5, b=3).pvalue_fraction(8.8)
Fraction(541, 14400)
"""

TYPE_CHECKING = False  # as in `typing`, which takes a while to import
if TYPE_CHECKING:
    from exactfried.api.laws import approximation_errors, distribution, write_report
    from exactfried.api.lookups import critical_values
    from exactfried.api.planning import power, sample_size
    from exactfried.api.pvalues import pvalue
    from exactfried.api.stacks import friedman_tests
    from exactfried.api.testing import friedman_test
    from exactfried.core.exceptions import ExactfriedWarning, InputError, OutOfReachError

__version__ = "0.2.0"

__all__ = [
    "ExactfriedWarning",
    "InputError",
    "OutOfReachError",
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
_HOMES = (
    "core.exceptions",
    "api.pvalues",
    "api.laws",
    "api.lookups",
    "api.planning",
    "api.stacks",
    "api.testing",
)

if not TYPE_CHECKING:

    def __getattr__(name):
        """Names load on first use, so that the command can heed Ctrl-C before anything slow is imported."""
        from importlib import import_module

        for home in _HOMES if name in __all__ else ():
            if member := getattr(import_module(f"exactfried.{home}"), name, None):
                globals()[name] = member
                return member
        raise AttributeError(f"module 'exactfried' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
