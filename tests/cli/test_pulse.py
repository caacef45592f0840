"""``--align-pulse``, on a regular flow, in which nothing else can show a lag."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

CD, CM, LATE = 1.2, 1.8, 4
OPTIONS = "--diameter", 1, "--density", 1000, "--start", 4, "--json"


@pytest.fixture(autouse=True)
def record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    time = np.arange(1200 + LATE) / 40
    u, a = 2 * np.sin(np.pi / 2 * time), np.pi * np.cos(np.pi / 2 * time)
    force = 500 * CD * u * abs(u) + CM * 1000 * np.pi / 4 * a
    u[100] += 10
    force[100] += 40_000
    columns = {"time": time[:-LATE], "velocity": u[LATE:], "force": force[:-LATE]}
    pd.DataFrame(columns).to_csv("a.csv", index=False)


def coefficients(fit):
    return fit["cd"], fit["cm"]


def test_a_pulse_before_the_start_takes_out_the_lag(command):
    true = pytest.approx((CD, CM), rel=0.002)
    assert coefficients(json.loads(command("analyze", "a.csv", *OPTIONS)[1])) != true
    found = json.loads(command("analyze", "a.csv", *OPTIONS, "--align-pulse", 10)[1])
    assert coefficients(found) == true
    assert "velocity -0.1 s" in " ".join(found["warnings"])

    stored = command("archive", "a.csv", *OPTIONS, "--align-pulse", 10, "--out", "s")[1]
    assert coefficients(json.loads(stored)["sources"][0]["fit"]) == true
    assert "other settings" in command("archive", "a.csv", *OPTIONS, "--out", "s")[2]

    Path("runs.csv").write_text("file,align pulse\na.csv,10\n")
    assert coefficients(json.loads(command("campaign", "runs.csv", *OPTIONS)[1])["runs"][0]) == true


def test_a_channel_with_no_pulse_is_named(command):
    frame = pd.read_csv("a.csv")[200:]
    frame["velocity"] += np.random.default_rng(0).normal(0, 0.04, len(frame))
    frame.to_csv("b.csv", index=False)
    err = command("analyze", "b.csv", *OPTIONS, "--align-pulse", 10)[2]
    assert "b.csv: no pulse of at most 10 samples stands out in the velocity" in err


def test_despiking_is_refused_beside_it(command):
    err = command("analyze", "a.csv", *OPTIONS, "--align-pulse", 10, "--despike", "all")[2]
    assert "--despike would remove the pulse that --align-pulse needs" in err
