"""``--settings`` and ``--save-settings``."""

import json
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from records import frame_of, storm

from morisonkern.report import _page

AWKWARD = 'F "x" \\ β = #1\x7f'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_page, "figure", lambda *_: "")
    for name in ("data", "jobs"):
        Path(name).mkdir()
    storm(60).to_csv("data/a.csv")


@pytest.fixture
def answer(command):
    def run(*arguments):
        status, out, err = command(*arguments, "--json")
        assert (status, err) == (0, "")
        return json.loads(out)

    return run


def written(text):
    Path("jobs/s.toml").write_text(text, encoding="utf-8")
    return "--settings", "jobs/s.toml"


@pytest.mark.parametrize(
    "line",
    [
        "analyze data/a.csv --diameter 0.8 --depth inf --span -9 -2 --scale force=2 --stderr",
        "campaign data --diameter 0.8 --no-steady --lag -0.01 --out rows.csv",
        "archive data/*.csv --diameter 0.8 --out made --sensor top:length=2 --sensor low:lag=0.1",
        "sweep data --diameter 0.8 --ntime 2..4 --window 40",
        "table data --diameter 0.8 --bins phase=4 --lookup phase=0.3",
        "inspect data/a.csv --start 5 --month-first --missing -9999 --missing 0",
        "demo --seed 3 --out made",
    ],
)
def test_a_saved_file_repeats_the_run(answer, line):
    name, *options = shlex.split(line)
    first = answer(name, *options, "--save-settings", "jobs/s.toml")
    shutil.rmtree("made", ignore_errors=True)
    assert answer(name, "--settings", "jobs/s.toml", "--save-settings", "jobs/t.toml") == first
    once, twice = (tomllib.loads(Path(f"jobs/{x}.toml").read_text()) for x in "st")
    assert (once, once["format_version"], once["command"]) == (twice, 1, name)


def test_users_text_survives(answer):
    name = "data/it's [1] é.csv"
    frame_of(storm(60)).rename(columns={"force": AWKWARD}).to_parquet(name + ".parquet")
    first = answer("inspect", name + ".parquet", "--force", AWKWARD, "--save-settings", "s.toml")
    assert tomllib.loads(Path("s.toml").read_text(encoding="utf-8"))["force"] == AWKWARD
    assert answer("inspect", "--settings", "s.toml") == first


def test_paths_are_relative_to_the_file_wherever_it_is_moved(answer, monkeypatch):
    options = "--diameter", 0.8, "--report", "r.html", "--save-settings", "jobs/s.toml"
    cd = answer("analyze", "data/*.csv", *options)["cd"]
    Path("moved [1]").mkdir()
    for name in ("data", "jobs"):
        shutil.move(name, "moved [1]")
    assert answer("analyze", "--settings", "moved [1]/jobs/s.toml")["cd"] == cd
    assert Path("moved [1]/r.html").exists()


def test_a_file_written_by_hand_and_a_line_that_wins(answer):
    settings = written(
        "\ufeffinputs = '../data/a.csv'\ndiameter = 5\nforce-offset = 'fit'\nstderr = true\n"
        "parameters = ['kc', 'phase']\nlag = -0.01\n[scale]\nforce = 2\nvelocity = 3\n"
    )
    line = "data/a.csv --force-offset fit --parameters kc,phase --lag -0.01 --scale force=2"
    assert answer(
        "analyze", *settings, "--diameter", 0.8, "--no-stderr", "--scale", "velocity=1"
    ) == answer("analyze", *line.split(), "--diameter", 0.8)


def test_sensors_and_bins_may_be_tables(answer):
    settings = written("diameter = 0.8\n[sensor.top]\nlength = 2\naxis = [0, 0, 1]\n")
    (source,) = answer("archive", "data", "--out", "s", *settings)["sources"]
    assert (source["sensor"], source["fit"]["cd"]) == ("top", pytest.approx(0.55, rel=0.02))
    settings = written("diameter = 0.8\nbins = {phase = [0, 0.3, 1]}\n")
    assert [x["phase_to"] for x in answer("table", "data", *settings)["cells"]] == [0.3, 1]


def test_another_command_takes_the_options_and_not_the_paths(command):
    settings = written("command = 'analyze'\ndiameter = 0.8\nout = 'store'\nmethod = 'fourier'\n")
    status, _, err = command("table", "data", *settings)
    assert (status, Path("jobs/store").exists()) == (0, False)
    assert "table does not use: out, method" in err


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("diamter = 1", "no setting 'diamter'; did you mean 'diameter'?"),
        ("[member]\ndiameter = 1", "no setting 'member'"),
        ("diameter = 'wide'", "'diameter' cannot be 'wide'"),
        ("wheeler = 'no'", "'wheeler' must be true or false"),
        ("lag = true", "'lag' must be a number or a text"),
        ("span = [1]", "'span' must be a list of 2 numbers"),
        ("weight_power = 1\nweight-power = 2", "twice"),
        ("overwrite = true", "only on the command line"),
        ("format_version = 2", "upgrade morisonkern"),
        ('report = "C:\\data"', "write a Windows path with /"),
    ],
)
def test_a_mistake_in_the_file_is_named(command, text, problem):
    status, out, err = command("analyze", "data/a.csv", *written(text))
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert "s.toml" in err and problem in err


def test_the_guard_covers_both_files(command):
    line, settings = ["analyze", "data/a.csv", "--diameter", 0.8], written("lag = 0")
    for options, problem in (
        (["--save-settings", "jobs/s.toml"], "is not a settings file"),
        (["--save-settings", "data/a.csv", "--overwrite"], "is an input"),
        ([*settings, "--report", "jobs/s.toml", "--overwrite"], "is an input"),
        (["--save-settings", "x", "--report", "x"], "two outputs"),
        (["--save-settings", "x", "--force", "Fz"], "no column"),
    ):
        assert problem in command(*line, *options)[2]
    assert (Path("jobs/s.toml").read_text(), Path("x").exists()) == ("lag = 0", False)
    for _ in range(2):
        assert "Wrote x." in command(*line, "--save-settings", "x")[1]


def test_a_file_of_reference_data_is_a_path_and_an_input(command, answer, monkeypatch):
    data = Path("data/Smith, 1990.csv")
    data.write_text("kc,cd\n5,1.2\n")
    line = "analyze", "data/a.csv", "--diameter", "0.8", "--reference", f"dnv,{data}"
    status, _, err = command(*line, "--report", str(data), "--overwrite")
    assert (status != 0, "is an input" in err, data.read_text()) == (True, True, "kc,cd\n5,1.2\n")
    answer(*line, "--report", "a.html", "--save-settings", "jobs/s.toml")
    monkeypatch.chdir("jobs")
    assert tomllib.loads(Path("s.toml").read_text())["reference"] == "dnv,../data/Smith, 1990.csv"
    monkeypatch.chdir("..")
    answer("analyze", "--settings", "jobs/s.toml")
