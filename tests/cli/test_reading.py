"""The commands' options for clocks, and their refusals."""

import json

import numpy as np
import pandas as pd
import pytest
from flume import CD, CM, FRAME, TIME, F, U

import morisonkern as mk

MEMBER = ("--diameter", 0.1, "--density", 1000, "--json")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_right(result):
    status, out, err = result
    assert status == 0, err
    assert (json.loads(out)["cd"], json.loads(out)["cm"]) == pytest.approx((CD, CM), rel=2e-3)


def test_each_file_has_its_own_time_or_rate(command):
    pd.DataFrame({"force": F, "clock": TIME}).to_csv("load.csv", index=False)
    pd.DataFrame({"ticks": TIME, "u": U})[3:].to_csv("flow.csv", index=False)
    FRAME[["u"]][::2].to_csv("bare.csv", index=False)
    assert_right(
        command("analyze", "load.csv", "flow.csv", "--time", "clock", "--time", 0, *MEMBER)
    )
    each = ["--time", "clock", "--time", "auto", "--rate", "auto", "--rate", 10]
    assert_right(command("analyze", "load.csv", "bare.csv", *each, *MEMBER))
    status, _, err = command("analyze", "load.csv", "flow.csv", *["--time", 0] * 3, *MEMBER)
    assert (status, "not 3 for 2 files" in err) == (1, True)


def test_overlapping_restarts_are_joined_when_asked(command):
    FRAME[:190].assign(force=F[:190] + 50 * (TIME[:190] >= 8)).to_csv("0.csv", index=False)
    FRAME[160:].to_csv("8.csv", index=False)
    joined = ["archive", "0.csv", "8.csv", "--join", *MEMBER]
    status, _, err = command(*joined, "--out", "refused")
    assert (status, "--restarts" in err) == (3, True)
    assert command(*joined, "--restarts", "--out", "won")[0] == 0
    assert mk.open_results("won").waves.cd.compute().to_numpy() == pytest.approx(CD, rel=5e-3)
    assert mk.open_results("refused").settings["read"] == {}


def test_inspect_shows_clocks_and_what_is_not_read(command):
    np.savez("a.npz", u=U, force=F, fs=20)
    out = command("inspect", "a.npz")[1]
    assert out.count("20 Hz from 0 s") == 2
    assert "fs: a single value, 20" in out


@pytest.mark.parametrize("option", ["--ntime", "--window"])
def test_a_huge_range_is_refused_at_once(command, option):
    FRAME.to_csv("a.csv", index=False)
    status, _, err = command("sweep", "a.csv", option, "1..1000000", *MEMBER)
    assert (status, f"{option} 1..1000000 asks for 1000000 values" in err) == (1, True)
    with pytest.raises(ValueError, match="lists over 10000 values"):
        mk.sweep("a.csv", mk.Member(0.1), **{option[2:]: range(1, 10**12)})


def test_links_that_lead_in_circles(command, tmp_path):
    for name in ("in", "beside"):
        (tmp_path / name).mkdir()
    FRAME.to_csv("in/a.csv", index=False)
    for link, target in (("in/self", "self"), ("in/on", "../beside"), ("beside/back", "../in")):
        (tmp_path / link).symlink_to(target)
    assert command("archive", "in", "--out", "first", *MEMBER)[0] == 0
    (tmp_path / "in/loop.csv").symlink_to("loop.csv")
    status, _, err = command("archive", "in", "--out", "second", *MEMBER)
    assert (status, "loop.csv" in err, "symbolic link" in err) == (3, True, True)
    assert [name[-8:] for name in mk.open_results("second").failed] == ["loop.csv"]
    for name in ("analyze", "sweep", "table"):
        status, _, err = command(name, "in/loop.csv", *MEMBER)
        assert (status != 0, "symbolic link" in err) == (True, True)
