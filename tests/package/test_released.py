"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest
import released

RELEASES = sorted((Path(__file__).parents[1] / "data").glob("interface-*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text())


def test_every_released_call_still_binds(release):
    today = released.callables()
    for path, before in release["callables"].items():
        now = today[path]
        positional = [argument for argument in before if argument[1].startswith("POSITIONAL")]
        assert now[: len(positional)] == positional, path
        assert [argument for argument in before if argument not in now] == [], path
        added = [argument for argument in now if argument not in before]
        assert [a for a in added if a[2] is None and not a[1].startswith("VAR")] == [], path


def test_every_released_command_option_stands(release):
    today = released.command_options()
    assert {name: today.get(name) for name in release["options"]} == release["options"]


@pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
def test_every_released_column_key_and_attribute_stands(release):
    today = released.result_names()
    for kind, names in release["names"].items():
        assert set(names) - set(today[kind]) == set(), kind
