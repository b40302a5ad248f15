"""What every public function owes to a program: types that tools can read, and errors that name the cause."""

import inspect
import os
import re
import subprocess
import sys
import typing
import warnings

import numpy as np
import pytest

import exactfried
from exactfried import InputError, OutOfReachError
from tests.support import ROOT

SCRIPT = ROOT / "tests" / "fixtures" / "users_script.py"
MEMBERS = {name: getattr(exactfried, name) for name in exactfried.__all__}
FUNCTIONS = {name: member for name, member in MEMBERS.items() if inspect.isfunction(member)}
COLUMNS = {"a": [1, 2, 3, 1], "b": [2, 4, 5, 3], "c": [3, 3, 7, 4]}
CALLS = {
    "pvalue": {"t": 2.25, "k": 3, "b": 3, "method": "chi2"},
    "critical_values": {"k": 3, "b": 3},
    "distribution": {"k": 3, "b": 3},
    "friedman_test": {},
    "friedman_tests": {"x": [[[1, 2], [1, 2]]]},
    "approximation_errors": {"k": 3, "b": 3, "approximations": "chi2"},
    "power": {"shifts": [0, 1], "b": 3},
    "sample_size": {"shifts": [0, 3]},
    "write_report": {"k": 3, "b": 3, "alpha": 0.1},
}
WRONG = (object(), 10**400, [10**400, 1], [object(), object()], 1j, {"a": object()})


def own_methods(kind):
    found = (getattr(member, "fget", member) for name, member in vars(kind).items() if name[0] != "_")
    return [*filter(inspect.isfunction, found)]


def classes_in(hint):
    yield from [hint] if inspect.isclass(hint) else ()
    for inner in typing.get_args(hint):
        yield from classes_in(inner)


@pytest.mark.parametrize("name", MEMBERS)
def test_the_types_can_be_read_and_what_is_returned_is_exported(name):
    member = MEMBERS[name]
    typing.get_type_hints(member)
    for function in own_methods(member) if inspect.isclass(member) else [member]:
        ours = [
            kind
            for kind in classes_in(typing.get_type_hints(function)["return"])
            if "exactfried" in kind.__module__
        ]
        assert set(ours) <= set(MEMBERS.values())


@pytest.mark.parametrize("name", FUNCTIONS)
def test_overloads_spell_out_every_keyword(name):
    own, shown = inspect.signature(FUNCTIONS[name]).parameters, set()
    for overload in typing.get_overloads(FUNCTIONS[name]) or [FUNCTIONS[name]]:
        for parameter in inspect.signature(overload).parameters.values():
            assert parameter.kind == own[parameter.name].kind != parameter.VAR_KEYWORD
            assert parameter.default in (own[parameter.name].default, parameter.empty, ...)
            shown.add(parameter.name)
    assert shown == set(own)


def test_a_users_script_passes_strict_mypy():
    """It shares the cache of the project's own run of mypy, and then takes a second or two."""
    assert set(re.findall(r"exactfried\.(\w+)\(", SCRIPT.read_text("utf-8"))) == set(FUNCTIONS)
    pytest.importorskip("mypy")
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", SCRIPT], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_names_load_only_what_they_need():
    code = (
        "import sys, exactfried; assert 'numpy' not in sys.modules;"
        "exactfried.pvalue(8.8, 5, 3); exactfried.distribution(3, 3); exactfried.critical_values(3, 3);"
        "assert not {'scipy', 'numba', 'matplotlib', 'sympy'} & set(sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": str(ROOT)}).returncode
        == 0
    )


def assert_only_our_errors(function, arguments, *samples, values=WRONG):
    """Some wrong values go unused, as a seed does for an exact answer. None may escape as a bare error."""
    for name, parameter in inspect.signature(function).parameters.items():
        for value in values if parameter.kind != parameter.VAR_POSITIONAL else ():
            try:
                with warnings.catch_warnings(action="ignore"):
                    function(*samples, **arguments | {name: value})
            except (InputError, OutOfReachError):
                continue
            except Exception as error:
                pytest.fail(f"{function.__name__}({name}={value!r:.40}) raised {error!r}")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_wrong_arguments_of_functions_raise_input_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_only_our_errors(FUNCTIONS[name], CALLS[name], *[COLUMNS] * (name == "friedman_test"))


def test_wrong_arguments_of_methods_raise_input_error():
    result, law = exactfried.friedman_test(COLUMNS), exactfried.distribution(3, 3)
    for method in own_methods(type(law)):
        if not isinstance(vars(type(law))[method.__name__], property):
            arguments = {"alpha": 0.05} if method.__name__ == "critical_value" else {}
            assert_only_our_errors(method.__get__(law), arguments, values=(*WRONG, "x", -1, [[1], [1, 2]]))
    for method in (result.summary, result.to_frame, result.to_latex):
        assert_only_our_errors(method, {}, values=(*WRONG, 1, np.arange(2)))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: exactfried.power([0, 1], 5, sd="x"), "deviation must be a positive number"),
        (lambda: exactfried.power([0, 1], 5, sd="2"), "not the text '2'"),
        (lambda: exactfried.friedman_test(COLUMNS).to_latex(caption=1), "caption must be text"),
        (lambda: exactfried.friedman_test(COLUMNS, pairwise="no"), "True or False"),
        (lambda: exactfried.friedman_test([[10**400, 1], [1, 2]]), "too large"),
        (lambda: exactfried.distribution(data=[[10**400, 1], [1, 2]]), "too large"),
        (lambda: exactfried.pvalue(10**400, 3, 3), "too large"),
        (lambda: exactfried.pvalue(2, 3, 3, method="auto", precision=10**400), "precision"),
        (lambda: exactfried.approximation_errors(3, 3, scale="x"), "scale S"),
        (lambda: exactfried.distribution(3, 3).cdf(10**400), "a float can hold"),
    ],
)
def test_the_error_names_the_argument(call, words):
    with pytest.raises(InputError, match=words):
        call()
