"""The options that a message offers, as a user would paste them."""

import re
import shlex

from tests.support import cli

_FLAG = r"--(?:transpose|header|no-header)\b"
_VALUE = r""" (?:"[^"]*"|'[^']*'|drop|last|skillings-mack|mean|low|high|\d+)|=-?\d+"""
_OPTION = rf"{_FLAG}|--[a-z]+(?:{_VALUE})"
_HINT = re.compile(rf"(?<!leave out )(?<![\w-])(?:{_OPTION})(?: (?:{_OPTION}))*")


def hints_in(message):
    """Each run of options that come with their values."""
    return [shlex.split(hint) for hint in _HINT.findall(message)]


def commands_in(message):
    """The arguments of each whole command that is offered."""
    return [shlex.split(line)[1:] for line in message.splitlines() if line.startswith("exactfried test ")]


def follow_hints(arguments):
    """Require that no hint leads to the error that gave it, or to a complaint about the options."""
    error = cli("", *arguments).err
    cause, _, advice = error.partition(". ")
    for hint in commands_in(error) or [[*arguments, *hint] for hint in hints_in(advice)]:
        after = cli("", *hint, "--method", "chi2").err
        assert cause not in after and not (commands_in(error) and commands_in(after)), (
            f"{hint} repeats: {error}"
        )
        assert not re.search(r"no column|No such option|Invalid value|cannot be both", after), (hint, after)


def assert_stopped(outcome, *words):
    """As `refused`, but the message may go on with offers."""
    if not commands_in(outcome.err):
        return outcome.refused(*words)
    assert (outcome.status, outcome.out) == (2, "") and all(word in outcome.err for word in words), outcome
