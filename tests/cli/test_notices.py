"""Routine notices stand apart from doubts, in the terminal and on the page."""

import re

import numpy as np
import pytest
from records import PILE, storm
from tank import DEPTH, DIAMETER, LENGTH, LEVEL, tank_run

import morisonkern as mk


@pytest.fixture
def mixed(tmp_path):
    """A dropout is routine, and an offset is a doubt."""
    record = storm()
    record.velocity[500], record.force = np.nan, record.force + 0.2 * record.force.std()
    record.to_csv(tmp_path / "a.csv")
    return tmp_path / "a.csv"


@pytest.mark.parametrize("name", ["analyze", "archive", "sweep", "table", "campaign"])
def test_the_terminal_and_the_page_keep_them_apart(name, mixed, command, tmp_path):
    page = tmp_path / "a.html"
    more = {"archive": ["--out", tmp_path / "out"], "campaign": ["--no-steady"]}.get(name, [])
    more += [] if name == "table" else ["--report", page]
    printed = command(name, tmp_path if name == "campaign" else mixed, "--diameter", 0.8, *more)[1]
    assert re.search(r"Warnings\n  - .*has an offset.*\n\nNotices\n  - .*were bridged", printed)
    if name != "table":
        lists = dict(re.findall(r'<ul class="(\w+)">(.*?)</ul>', page.read_text(), re.DOTALL))
        assert "has an offset" in lists["warnings"] and "bridged" not in lists["warnings"]
        assert "were bridged" in lists["notices"]


def test_warnings_still_holds_both(mixed):
    found = mk.analyze(mk.read(mixed), PILE)
    assert len(found.warnings) == 2 and found.notices == found.warnings[:1]


def test_a_late_reflection_is_called_that():
    def reflected(cycles):
        return 1 + 0.06 * (1 + np.tanh(cycles - 8))

    record = mk.Record(**tank_run("elevation", steady=24, modulation=reflected, noise=0.01)[0])
    member = mk.Member(DIAMETER, LENGTH, fluid="freshwater")
    found = mk.analyze(record, member, steady=True, depth=DEPTH, z=LEVEL)
    assert "A reflection arrives late in the run" in " ".join(found.notices)
