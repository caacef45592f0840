"""Whatever a command prints after ± is a 95% interval."""

import json
import re

import pytest
from records import PILE

import morisonkern as mk


@pytest.fixture
def noisy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mk.simulate(PILE, duration=200, noise=0.3, lag=0.1).to_csv("a.csv")
    return "a.csv", "--diameter", 0.8


def test_a_campaign_prints_the_intervals_that_analyze_does(command, noisy):
    options = ".", "--diameter", 0.8, "--no-steady"
    (run,) = json.loads(command("campaign", *options, "--json")[1])["runs"]
    row = next(x for x in command("campaign", *options)[1].splitlines() if x.startswith("a.csv"))
    alone = command("analyze", *noisy)[1]
    for name in ("cd", "cm"):
        value, interval = run[name], 1.96 * run[f"{name}_stderr"]
        assert f"{value:.3f} {interval:.4f}" in " ".join(row.split())
        assert f"{value:.3f} ± {interval:.3f}" in alone


def test_a_lag_has_a_95_percent_interval_too(command, noisy):
    lag = json.loads(command("analyze", *noisy, "--json")[1])["diagnosis"]["lag"]
    shown = re.search(r"± (\S+) s late", command("analyze", *noisy)[1])[1]
    assert shown == f"{1.96 * lag['stderr']:.4f}"
