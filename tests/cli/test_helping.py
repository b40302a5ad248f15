import re

import pytest

from exactfried.cli.main import COMMANDS
from tests.support import cli


def test_no_summary_is_cut_off():
    overview = " ".join(cli("--help").out.split())
    for name in COMMANDS:
        summary = cli(f"{name} --help").out.split("\n\n")[1]
        assert f"{name} {' '.join(summary.split())}" in overview


def test_the_options_of_test_are_in_sections():
    _, *parts = re.split(r"^(\S.*):\n", cli("test --help").out, flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    for section, option in (
        ("The test", "--trend"),
        ("Which treatments differ", "--posthoc"),
        ("Output", "--format"),
        ("Reading the file", "--sheet"),
        ("How the p-value is found", "--seed"),
    ):
        assert f"\n  {option} " in f"\n{sections[section]}"


@pytest.mark.parametrize("command", ["errors", "dist", "power", "samplesize"])
def test_the_options_for_reading_a_file_stand_apart(command):
    own, reading = cli(f"{command} --help").out.split("Reading the file:")
    assert "--format" in own and "--sheet" not in own and "--sheet" in reading and "--format" not in reading
