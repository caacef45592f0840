"""Help, completion, and what the shells and consoles of Windows leave to the command."""

import io
import os
import shlex
import shutil
import subprocess
import sys

import pytest
from records import storm

from morisonkern.cli import main
from morisonkern.cli._main import _application
from morisonkern.cli._parsing.help import _EVERYDAY
from morisonkern.cli._spelling import flag_of

COMMANDS = _application().commands


@pytest.fixture(autouse=True)
def record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    storm(60).to_csv("a.csv")


def flags_listed(out):
    rows = [line.split()[:2] for line in out.splitlines() if line.startswith("  -")]
    return {word.rstrip(",") for row in rows for word in row if word.startswith("--")}


def example_in(out):
    return shlex.split(out.split("Example:\n")[1].splitlines()[0])


@pytest.mark.parametrize("name", COMMANDS)
def test_the_full_help_has_every_option_and_an_example_that_parses(command, name):
    status, out, _ = command(name, "--help-all")
    assert {x.opts[0] for x in COMMANDS[name].params if x.opts[0][0] == "-"} <= flags_listed(out)
    assert (status, "None" in out) == (0, False)
    _, named, *example = example_in(out)
    assert named == name and any(COMMANDS[name].make_context(name, example).params.values())


@pytest.mark.parametrize("columns", [80, 100])
@pytest.mark.parametrize("name", COMMANDS)
def test_help_fits_one_screen_and_names_the_rest(command, monkeypatch, name, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    status, out, _ = command(name, "--help")
    assert (status, "None" in out, "--help-all" in out) == (0, False, True)
    assert len(out.splitlines()) <= 55 and max(map(len, out.splitlines())) <= columns
    assert {word for word in example_in(out) if word.startswith("--")} <= flags_listed(out)
    assert command(name, "-h")[1] == out


@pytest.mark.parametrize("name", _EVERYDAY)
def test_the_everyday_options_exist_and_the_others_are_counted(command, name):
    short, full = (command(name, flag)[1] for flag in ("--help", "--help-all"))
    options = {x.opts[0] for x in COMMANDS[name].params} | {"--help", "--help-all"}
    assert options & flags_listed(short) >= set(map(flag_of, _EVERYDAY[name].split()))
    hidden = options & flags_listed(full) - flags_listed(short)
    assert f"--help-all shows these and {len(hidden)} more options." in short


@pytest.mark.parametrize("flag", ["--help", "--help-all"])
def test_help_comes_before_any_complaint(command, flag):
    status, out, err = command("archive", "--settings", "gone.toml", "--diameter", "x", flag)
    assert (status, err) == (0, "") and "SOURCE...  Files, folders, or patterns" in out
    assert "Commands:" in command(flag)[1]


def test_help_is_in_groups_with_units(command):
    out = command("analyze", "--help-all")[1]
    assert out.index("\nMember") < out.index("diameter in m") < out.index("\nRig")
    assert out.index("\nRig") < out.index("--mass") < out.index("\nAnalysis")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("an", "analyze"),
        ("analyze --help-", "--help-all"),
        ("analyze a.csv --force-o", "--force-offset"),
        ("analyze --settings gone.toml --fluid fr", "freshwater freshwater-us"),
        ("table --by kc,ph", "kc,phase"),
        ("analyze a.c", ""),  # The shell then offers files.
    ],
)
def test_completion(command, monkeypatch, typed, offered):
    monkeypatch.setenv("_MORISONKERN_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"morisonkern {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert command()[1].split() == offered.split()


@pytest.mark.skipif(os.name != "posix" or not shutil.which("bash"), reason="it needs bash")
def test_completion_is_installed_for_bash(command, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr("shellingham.detect_shell", lambda: ("bash", "bash"))
    assert command("--install-completion")[0] == 0
    shown = subprocess.check_output(["bash", "-c", ". ~/.bashrc; complete -p morisonkern"])
    assert b"_morisonkern_completion" in shown


def printed(monkeypatch, encoding, *arguments):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    with pytest.raises(SystemExit) as ended:
        main(arguments)
    assert ended.value.code == 0
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "signs"),
    [("cp1252", "± R² kg/m³"), ("cp437", "± R² kg/m^3"), ("ascii", "+/- R^2 kg/m^3")],
)
def test_signs_that_an_encoding_lacks_are_spelt_out(monkeypatch, encoding, signs):
    out = printed(monkeypatch, encoding, "campaign", ".", "--diameter", "0.8", "--no-steady")
    assert all(sign in out for sign in ["beta", *signs.split()])
    header, row = out[out.index("file ") :].splitlines()[:2]
    assert row[header.index("Cm ") - 1 :].startswith(" 1.")
    assert "\\" not in out + printed(monkeypatch, encoding, "analyze", "--help-all")


def test_a_name_that_the_encoding_lacks_is_escaped(monkeypatch):
    shutil.copy("a.csv", "波.csv")
    assert "\\u6ce2.csv" in printed(monkeypatch, "cp1252", "inspect", "波.csv")


def test_there_may_be_no_console_at_all(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    with pytest.raises(SystemExit) as ended:
        main(["table", "a.csv", "--diameter", "0.8", "--out", "t.json"])
    assert (ended.value.code, os.path.exists("t.json")) == (0, True)


def test_wildcards_are_expanded(command):
    options = "--diameter", 0.8, "--json"
    assert command("analyze", "?.csv", *options) == command("analyze", "a.csv", *options)
    assert "is an input" in command("analyze", "*.csv", *options, "--report", "a.csv")[2]
    assert "no file matches *.dat" in command("analyze", "*.dat", *options)[2]
    shutil.copy("a.csv", "[a].csv")
    assert "[a].csv" in command("inspect", "[a].csv")[1]
    assert "matches 2 files" in command("inspect", "*.csv")[2]
