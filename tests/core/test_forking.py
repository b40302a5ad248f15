import os
import signal
import sys
import time
import warnings

import pytest

from exactfried import approximation_errors
from exactfried.core import forking, machine
from tests.support import cli_json

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks.")


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(machine, "cores", lambda: 2)


def test_only_a_command_forks():
    assert forking.both(os.getpid, os.getpid) == (os.getpid(),) * 2
    with forking.allowed():
        own, other = forking.both(os.getpid, os.getpid)
    assert own == os.getpid() != other


def test_a_half_that_fails_or_warns_is_done_again_here():
    here = os.getpid()
    with forking.allowed():
        with pytest.raises(ZeroDivisionError):
            forking.both(int, lambda: 1 / 0)
        with pytest.warns(UserWarning, match="look"):
            forking.both(int, lambda: warnings.warn("look", stacklevel=1))
        assert forking.both(
            int, lambda: 7 if os.getpid() == here else signal.raise_signal(signal.SIGKILL)
        ) == (0, 7)


def test_a_failure_here_does_not_wait_for_the_other_half():
    with forking.allowed(), pytest.raises(ZeroDivisionError):
        forking.both(lambda: 1 / 0, lambda: time.sleep(10**4))


def test_errors_are_the_same_from_two_processes():
    assert cli_json("errors -k 3-5 -b 2-70 --alpha 0.05") == approximation_errors(
        [3, 4, 5], range(2, 71), alpha=0.05
    )
