"""The command's messages name its flags, and Python's name its keywords."""

import ast
import json
import re
from pathlib import Path

import pytest
from records import PILE, frame_of, storm

import morisonkern as mk
from morisonkern._base.errors import NOTICE_WORDS
from morisonkern.cli._main import _application
from morisonkern.cli._spelling import (
    PHRASES,
    CommandLine,
    one_run,
    python_pieces,
    spell_for,
    with_flags,
)

ROOT = Path(mk.__file__).parent
OPTIONS = {x.name for command in _application().commands.values() for x in command.params}


@pytest.fixture(scope="module")
def messages():
    """Every text in the library but its docstrings, with {} for what is filled in."""
    found = []
    for path in set(ROOT.rglob("*.py")) - set((ROOT / "cli").rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        skipped = {x.value for x in nodes if isinstance(x, ast.Expr)}
        skipped |= {part for x in nodes if isinstance(x, ast.JoinedStr) for part in x.values}
        for node in set(nodes) - skipped:
            if isinstance(node, ast.JoinedStr):
                parts = (x.value if isinstance(x, ast.Constant) else "{}" for x in node.values)
                found.append("".join(parts))
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                found.append(node.value)
    return found


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def respelt(message, texts=(), options=OPTIONS):
    with one_run():
        spell_for(CommandLine(options, options, texts))
        return with_flags(message, is_error=True)


def test_every_phrase_is_in_a_message(messages):
    text = "\n".join(messages)
    assert [x for x in PHRASES if not all(piece in text for piece in python_pieces(x))] == []


def test_the_words_of_every_notice_are_in_a_message(messages):
    assert [x for x in NOTICE_WORDS if sum(x in text for text in messages) < 2] == []


def test_no_advice_to_set_a_keyword_is_missed(messages):
    advice = re.compile(rf"\b[Ss]et ({'|'.join(OPTIONS)})\b")
    advising = list(filter(advice.search, messages))
    assert len(advising) > 10
    assert [x for x in advising if advice.search(respelt(x))] == []


@pytest.mark.parametrize(
    ("python", "command"),
    [
        ("a.csv: weight_power must be finite", "a.csv: --weight-power must be finite"),
        ("x. Set body_velocity to choose.", "x. Set --body-velocity to choose."),
        ("x. Set lag to 'auto' to apply it.", "x. Set --lag auto to apply it."),
        (
            "a cross_force needs a force beside it",
            "a --cross-force needs a --force beside it",
        ),
        (
            "it: set cross_velocity (--cross-velocity 'v y'). If it is vertical, set "
            "vertical_velocity.",
            "it: set --cross-velocity 'v y'. If it is vertical, set --vertical-velocity.",
        ),
    ],
)
def test_keywords_become_flags(python, command):
    assert respelt(python) == command


def test_users_text_and_plain_words_are_left_alone():
    name = "depth is needed to get velocities.csv"
    for message in (
        f"{name}: No such file",
        "the logger's column 'x: lag must be. Set lag to choose' has no values",
        "force_offset.csv: the force lags, and the filter's window is long",
    ):
        assert respelt(message, [name]) == message


def test_an_option_that_the_command_lacks_is_not_offered():
    message = "give another folder, or set overwrite"
    assert respelt(message, options={"lag"}) == message


def test_a_warning_names_the_flag_in_print_and_the_keyword_in_python(command):
    record = storm(100)
    record.force += 0.5 * record.force.std()
    record.to_csv("force_offset.csv")
    for name, *more in (["analyze"], ["table"], ["archive", "--out", "store"]):
        out = command(name, "force_offset.csv", "--diameter", 0.8, *more)[1]
        assert "set --force-offset fit." in out
    assert "- force_offset.csv: The force has an offset" in out
    found = json.loads(command("analyze", "force_offset.csv", "--diameter", 0.8, "--json")[1])
    assert found["warnings"] == mk.analyze(mk.read("force_offset.csv"), PILE).warnings
    assert "set force_offset to 'fit'." in " ".join(found["warnings"])


def test_an_error_names_the_flag_only_if_that_gave_the_value(command):
    frame_of(storm(100)).to_csv("a.csv", index=False)
    assert "error: --mass must not" in command("analyze", "a.csv", "--diameter", 1, "--mass", -1)[2]
    Path("runs.csv").write_text("file,mass\na.csv,-1\n")
    err = command("campaign", "runs.csv", "--diameter", 1)[2]
    assert "mass must not" in err and "--mass" not in err
