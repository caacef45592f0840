import json
import os
import pty
import subprocess
import sys

import pandas as pd
import pytest
from records import PILE, frame_of, storm

import morisonkern as mk


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    storm().to_csv("a.csv")


def test_the_demo_leaves_a_record_and_a_report_and_overwrites_nothing(command, tmp_path):
    (tmp_path / "morisonkern-demo.csv").write_text("mine")
    status, out, err = command("demo", "--json")
    found = strict(out)
    assert (status, err, found["warnings"]) == (0, "", [])
    assert (found["cd"], found["cm"]) == pytest.approx(
        (found["true_cd"], found["true_cm"]), rel=0.005
    )
    assert (tmp_path / "morisonkern-demo.csv").read_text() == "mine"
    assert "simulated" in (tmp_path / found["report"]).read_text()
    assert (
        strict(command("analyze", found["record"], "--diameter", 0.9, "--json")[1])["cd"]
        == found["cd"]
    )


def test_options_reach_the_library(command):
    status, out, _ = command(
        *[
            "analyze",
            "a.csv",
            "--diameter",
            "0.8",
            "--length",
            "2",
            "--density",
            "1000",
            "--velocity",
            "2",
            "--scale",
            "force=2",
            "--start",
            "10",
            "--stop",
            "250",
            "--filter",
            "lowpass:0.5:0.3",
            "--ntime",
            "8",
            "--procedure",
            "integral",
            "--window",
            "50",
            "--screen",
            "0.2:0.1:0.1:0.1:50",
            "--weight-power",
            "1",
            "--lag",
            "-0.01",
            "--force-offset",
            "fit",
            "--stderr",
            "--parameters",
            "kc,phase",
            "--compare-methods",
            "--out",
            "store",
            "--csv",
            "--json",
        ]
    )
    expected = mk.analyze(
        mk.read("a.csv", scale={"force": 2}, start=10, stop=250),
        mk.Member(0.8, 2, fluid=mk.Fluid(1000, mk.SEAWATER.viscosity)),
        filter=mk.LowPass(0.5, 0.3), ntime=8, procedure="integral", window=50, weight_power=1,
        screen=mk.Screen(0.2, max_condition=50), lag=-0.01, force_offset="fit", stderr=True,
        parameters=["kc", "phase"],
    )  # fmt: skip
    found = strict(out)
    assert (status, len(found["methods"])) == (0, 12)
    assert {name: found[name] for name in expected.summary()} == expected.summary()
    assert pd.read_csv("store/windows.csv").cd.tolist() == pytest.approx(
        expected.windows.cd.tolist()
    )


def test_a_span_sets_the_length(command):
    out = command("analyze", "a.csv", "--diameter", 0.8, "--depth", 30, "--span", -9, -2, "--json")[
        1
    ]
    assert strict(out)["member"]["length"] == 7


def test_people_get_the_answer_then_the_warnings_then_the_diagnosis(command):
    out = command("analyze", "a.csv", "--diameter", 0.8, "--scale", "force=-1", "-v")[1]
    assert out.startswith("Cd = -1.")
    assert (
        out.index("sign-reversed")
        < out.index("is not filtered")
        < out.index("instantaneous Cd are negative")
    )


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ("analyze gone.csv --diameter 1", "gone.csv: No such file"),
        ("analyze . --diameter 1", "it is a folder"),
        ("analyze a.csv", "--diameter is required"),
        ("analyze a.csv --diameter wide", "--diameter"),
        ("analyze a.csv --diameter -1", "diameter must be positive"),
        ("analyze a.csv --diameter 1 --force Fz", "no column is 'Fz'"),
        ("analyze a.csv --diameter 1 --force none", "no force channel"),
        ("analyze a.csv --diameter 1 --filter butter", "filter must be"),
        ("analyze a.csv --diameter 1 --filter 50", "Nyquist"),
        ("analyze a.csv --diameter 1 --ntime 2.5", "--ntime must be a whole number"),
        ("analyze a.csv --diameter 1 --scale 2", "--scale takes NAME=VALUE"),
        ("analyze a.csv --diameter 1 --fluid seawater-us", "in metres and newtons"),
        ("analyze a.csv --diameter 1 --report a.csv", "a.csv is an input"),
        ("analyze a.csv --diameter 1 --report no/a.html", "folder that exists"),
        ("analyze a.csv --diameter 1 --out .", "holds other files"),
        ("archive a.csv --diameter 1", "--out"),
        ("archive a.csv --diameter 1 --out s --sensor top", "--sensor takes"),
        ("sweep a.csv --diameter 1 --out a.txt", ".nc or .csv"),
        ("sweep *.csv --diameter 1 --out a.csv", "a.csv is an input"),
        ("table a.csv --diameter 1 --by colour", "colour"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_a_mistake_gets_one_line(command, arguments, problem):
    status, out, err = command(*arguments.split(), "--json")
    assert status in (1, 2)
    assert (out, err.count("\n")) == ("", 1)
    assert problem in err


def test_a_bad_file_in_an_archive_shows_in_the_status(command, tmp_path):
    (tmp_path / "b.csv").write_text("nothing")
    options = "--diameter", 0.8, "--out", "store", "--sensor", "top:force=force,length=2"
    status, out, err = command("archive", ".", *options, "--report", "r.html", "--json")
    assert (status, strict(out)["sources"][0]["fit"]["cd"]) == (3, pytest.approx(0.55, rel=0.01))
    assert "b.csv (top): it has no rows of numbers" in err
    assert "b.csv (top) failed" in (tmp_path / "r.html").read_text()


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    arguments = ["-m", "morisonkern", "archive", "a.csv", "--diameter", "0.8", "--out", "store"]
    subprocess.run(
        [sys.executable, *arguments], stderr=theirs, check=True, env=os.environ | {"TERM": "xterm"}
    )
    assert b"sources" in os.read(ours, 10_000)


def test_sweep(command):
    options = [
        "--diameter",
        "0.8",
        "--ntime",
        "1..3,20",
        "--filter",
        "auto,0.5",
        "--out",
        "cells.csv",
    ]
    found = strict(command("sweep", "a.csv", *options, "--json")[1])
    expected = mk.sweep(mk.read("a.csv"), PILE, ntime=[1, 2, 3, 20], filter=[None, mk.LowPass(0.5)])
    assert [
        cell["cd_median"] for cell in found["cells"]
    ] == expected.cd_median.values.ravel().tolist()
    assert found["recommended"]["ntime"] == 20
    assert "Recommended: filter" in command("sweep", "a.csv", *options)[1]


def test_table(command):
    options = [
        "--diameter",
        "0.8",
        "--by",
        "kc,phase",
        "--bins",
        "phase=8,kc=0:12:60",
        "--ntime",
        "16",
    ]
    assert "no gain" in command("table", "a.csv", *options, "--out", "t.json")[1]
    found = strict(
        command("table", "t.json", "a.csv", *options, "--lookup", "kc=15,phase=0.3", "--json")[1]
    )
    assert found["lookup"]["cd"] == pytest.approx(1.1, rel=0.05)
    assert "OUTSIDE_TABLE" in command("table", "t.json", "--lookup", "kc=59,phase=0.3")[1]


def test_inspect_and_info(command):
    frame_of(storm()).drop(index=[50, 51]).rename(columns={"force": "F\x1b[2J [kN]"}).to_csv(
        "b.csv"
    )
    out = command("inspect", "b.csv", "--force", 4)[1]
    assert "6000 samples at 20 Hz" in out
    assert "from 2.5 to 2.6 s" in out
    assert "kN    number  force" in out
    assert "\x1b" not in out
    assert strict(command("info", "--json")[1]) == mk.info()


def test_a_second_run_of_an_archive_says_what_was_there_already(command):
    line = "archive", "a.csv", "--diameter", 0.8, "--out", "store"
    assert "Already there" not in command(*line)[1]
    assert "Analysed now: 0. Already there: 1." in command(*line)[1]
