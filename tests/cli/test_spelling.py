"""The command's messages name its flags, and Python's name its keywords."""

import ast
import json
import pickle
import re
from pathlib import Path

import pytest
from records import PILE, frame_of, storm

import morisonkern as mk
from morisonkern._base.errors import NOTICE_WORDS, from_store, mention, worded
from morisonkern.cli._main import _application
from morisonkern.cli._spelling import CommandLine, flag_of, one_run, spell_for, with_flags

ROOT = Path(mk.__file__).parent
FLAGS = {
    flag
    for command in _application().commands.values()
    for x in command.params
    for flag in x.opts + x.secondary_opts
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed(message, flags=FLAGS):
    with one_run():
        spell_for(CommandLine(flags, ()))
        return with_flags(message)


def test_the_librarys_texts_name_options_only_as_fields():
    texts = []
    for path in set(ROOT.rglob("*.py")) - set((ROOT / "cli").rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {x.value for x in nodes if isinstance(x, ast.Expr)}
        texts += [str(x.value) for x in set(nodes) - docstrings if isinstance(x, ast.Constant)]
        for call in (x for x in nodes if isinstance(x, ast.Call)):
            if getattr(call.func, "id", "") == "worded":
                assert set(map(flag_of, re.findall(r"<(.*?)>", call.args[0].value))) <= FLAGS
    assert FLAGS.isdisjoint(re.findall(r"--[a-z-]+", " ".join(texts)))
    assert FLAGS.isdisjoint(map(flag_of, re.findall(r"\b[Ss]et (\w+)", "\n".join(texts))))
    assert [x for x in NOTICE_WORDS if sum(x in text for text in texts) < 2] == []


def test_fields_survive_and_the_users_text_is_left_alone():
    name = "<lag> [a|b] {0}. Set lag to choose"
    error = ValueError(f"a: {name}: " + worded("give [it|<rate>], or ") + mention("time", "<z> s"))
    message = str(pickle.loads(pickle.dumps(error))).removeprefix("a: ")
    assert message == f"{name}: give it, or time to '<z> s'"
    assert printed(message) == f"{name}: give --rate, or --time '<z> s'"
    assert printed(message, {"--lag"}) == message


def test_advice_is_found_again_in_a_stored_warning():
    stored = "Column 'x. Set lag' is odd. Set lag to -0.5, and set start and stop."
    expected = "Column 'x. Set lag' is odd. Set --lag -0.5, and set --start and --stop."
    assert printed(from_store(stored)) == expected


def test_a_warning_names_the_flag_in_print_and_the_keyword_in_python(command):
    record = storm(100)
    record.force += 0.5 * record.force.std()
    record.to_csv("force_offset.csv")
    for name, *more in (["analyze"], ["table"], ["sweep"], *2 * [["archive", "--out", "store"]]):
        out = command(name, "force_offset.csv", "--diameter", 0.8, *more)[1]
        assert "set --force-offset fit." in out
    assert "- force_offset.csv: The force has an offset" in out
    Path("runs.csv").write_text("file\nforce_offset.csv\n")
    assert "set --force-offset fit." in command("campaign", "runs.csv", "--diameter", 0.8)[1]
    found = json.loads(command("analyze", "force_offset.csv", "--diameter", 0.8, "--json")[1])
    assert found["warnings"] == mk.analyze(mk.read("force_offset.csv"), PILE).warnings
    assert "set force_offset to 'fit'." in " ".join(found["warnings"])


@pytest.mark.parametrize("words", ["analyze a.csv", "table .", "sweep .", "archive . --out store"])
def test_a_failure_to_read_names_the_flags(command, words):
    for name in ("a.csv", "b.csv"):
        storm(100).to_csv(name)
    assert "--start and --stop leave" in command(*words.split(), "--diameter=1", "--start=1e6")[2]


def test_an_error_names_the_flag_only_if_that_gave_the_value(command):
    frame_of(storm(100)).to_csv("a.csv", index=False)
    assert "error: --mass must not" in command("analyze", "a.csv", "--diameter", 1, "--mass", -1)[2]
    Path("runs.csv").write_text("file,mass\na.csv,-1\n")
    err = command("campaign", "runs.csv", "--diameter", 1)[2]
    assert "mass must not" in err and "--mass" not in err


def test_a_warning_that_python_sees_is_a_plain_string():
    from morisonkern._base import errors

    with pytest.warns(errors.MorisonWarning) as caught:
        errors.warn(errors.worded("Set <lag>."))
    warning = caught[0].message
    assert (type(str(warning)), type(warning.args[0])) == (str, str)
    assert errors.message_of(warning).fields
