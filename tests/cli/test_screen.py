"""What people see in a terminal, and the figures that they save."""

import functools
import shlex
import sys
from pathlib import Path

import pytest
from records import storm

from morisonkern.kernels import _backend
from morisonkern.report import _page


@pytest.fixture
def screen(command, tmp_path, monkeypatch):
    """Gives the lines that a command prints to a terminal of 80 columns."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(_page, "figure", lambda *_: "")
    for seed, name in enumerate(("a.csv", "b.csv")):
        storm(seed=seed, noise=0.05, velocity_noise=0.005).to_csv(name)

    def run(line):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        status, out, err = command(*shlex.split(line))
        assert status == 0, err
        return out.splitlines()

    return run


@pytest.mark.parametrize(
    "line",
    [
        "demo",
        "analyze a.csv --diameter 0.8 --report a.html",
        "archive a.csv b.csv --diameter 0.8 --out store",
        "sweep a.csv --diameter 0.8 --ntime 1..8,16 --filter 0.4,0.8",
        "table a.csv --diameter 0.8",
    ],
)
def test_an_answer_fits_one_screen_with_its_conditions(screen, line):
    lines = screen(line)
    assert (len(lines) <= 24, max(map(len, lines)) <= 80) == (True, True)
    text = " ".join(lines)
    for condition in (
        "diameter 0.",
        "density 1025",
        "fixed",
        "period",
        "KC ",
        "Re ",
        "β ",
        "Ca 0.",
    ):
        assert condition in text
    assert len(screen(f"{line} --verbose")) > len(lines)


def test_inspect_keeps_the_columns_that_are_read_on_the_screen(screen):
    names = [f"gauge{i}" for i in range(40)] + ["time", "force", "velocity"]
    rows = [",".join([str(i)] * len(names)) for i in range(20)]
    Path("wide.csv").write_text("\n".join([",".join(names), *rows]))
    lines = screen("inspect wide.csv")
    assert (len(lines) <= 24, "velocity" in " ".join(lines)) == (True, True)
    assert "gauge39" in " ".join(screen("inspect wide.csv -v"))


def test_a_residual_too_small_to_matter_gets_no_cause(screen):
    varying = storm(noise=0, cd=lambda phase: 1.1 + 0.01 * (phase > 3), with_acceleration=True)
    varying.to_csv("exact.csv")
    text = " ".join(screen("analyze exact.csv --diameter 0.8 -v"))
    assert "too small to matter" in text
    assert not any(word in text for word in ("cause", "explain", "truly vary"))


def test_the_public_tripod_gets_no_cause(screen, public_data):
    text = " ".join(screen(f"analyze '{public_data}/tripod/member19.csv' --diameter 2.475"))
    assert text.endswith("too small to matter.")


def test_figures_are_saved_and_only_our_own_are_replaced(screen, command):
    line = "analyze a.csv --diameter 0.8 --reference dnv --figure a.svg --figure re=a.pdf"
    assert screen(line)[-1] == "Wrote a.svg, a.pdf."
    assert "DNV-RP-C205" in Path("a.svg").read_text("utf-8")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    Path("mine.pdf").write_bytes(b"%PDF-1.4 a thesis")
    status, _, err = command(*line.split(), "--figure", "mine.pdf")
    assert (status, "mine.pdf exists, and is not a figure" in err) == (1, True)


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ("--figure a.doc", ".pdf, .svg or .png"),
        ("--figure forces=a.pdf", "must be one of force, inputs"),
        ("--reference iso --report a.html", "must be one of dnv"),
        ("--reference dnv", "needs --report or --figure"),
    ],
)
def test_a_mistake_in_a_figure_is_found_before_the_work(command, options, problem):
    status, _, err = command("analyze", "absent.csv", "--diameter", 1, *options.split())
    assert (status, problem in err) == (1, True)


@pytest.mark.parametrize("name", ["analyze", "archive", "sweep"])
def test_a_command_says_once_that_it_is_on_the_fallback(command, tmp_path, monkeypatch, name):
    monkeypatch.delenv("MORISONKERN_BACKEND", raising=False)
    monkeypatch.setattr(_backend, "_extension", lambda: ImportError("it was not built"))
    monkeypatch.setattr(_backend, "_default", functools.cache(_backend._default.__wrapped__))
    out = ["--out", tmp_path / "store"] * (name == "archive")
    err = command(name, tmp_path / "absent.csv", "--diameter", 1, *out)[2]
    assert err.count("the Numba back end is used") == 1
