"""A campaign's rows, as they are printed and written."""

import csv
import json
import runpy
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from tank import DENSITY, DIAMETER, LENGTH, tank_run

import morisonkern as mk

EXAMPLE = Path(__file__).parents[3] / "examples" / "campaign.py"
MODEL = mk.Member(DIAMETER, LENGTH, fluid="freshwater")
SIZES = "--diameter", DIAMETER, "--length", LENGTH, "--fluid", "freshwater"
LABELS = ["=1+1", "@SUM(A1)", "-2+3", "a;=1", "007", "#N/A", "a\x07b, é"]


def test_one_command_gives_the_examples_true_values(command, tmp_path):
    sheet = runpy.run_path(str(EXAMPLE))["make_campaign"](tmp_path)
    status, out, _ = command("campaign", sheet, "--fluid", "freshwater", "--json")
    runs = pd.DataFrame(json.loads(out)["runs"])
    assert (status, list(runs.run)) == (0, [f"{i:03}" for i in range(1, 25)])
    for name in ("KC", "Cd", "Cm"):
        np.testing.assert_allclose(runs[name.lower()], runs[f"true {name}"].astype(float), 0.01)
    periods = np.tile(np.repeat([1.5, 2, 3], 4), 2)
    np.testing.assert_allclose(runs.beta, runs.diameter**2 / 1.14e-6 / periods, 0.01)
    np.testing.assert_allclose(
        runs.amplitude, runs["true KC"].astype(float) * runs.diameter / 2 / np.pi, 0.01
    )
    np.testing.assert_allclose(runs.ca, runs.cm - 1)
    assert runs.regular.all() and runs.cycles.between(9, 11).all()


def test_scatter_lift_and_traces(tmp_path):
    channels = tank_run("velocity", steady=60, noise=0.0)[0]
    time = np.arange(len(channels["force"])) / 50
    channels["force"] += np.random.default_rng(0).normal(0, 0.05, len(time))
    pressure = 0.5 * DENSITY * DIAMETER * LENGTH * (12 * DIAMETER / 1.7) ** 2
    lift = 0.8 * pressure * np.sin(2 * 2 * np.pi * time / 1.7)
    mk.Record(**channels, lift=lift).to_csv(tmp_path / "a.csv")
    found = mk.workflows.campaign(tmp_path, MODEL)
    row, trace = found.runs.iloc[0], found.traces[0]
    # The mean of cos⁴ is 3/8, over the 85 samples of a cycle.
    assert row.cd_scatter == pytest.approx(0.05 / pressure / np.sqrt(85 * 3 / 8), rel=0.25)
    expected = 0.8, 0.8 / np.sqrt(2), 2
    assert (row.cl_max, row.cl_rms, row.frequency_ratio) == pytest.approx(expected, rel=0.02)
    assert row.start < trace.time[0] < trace.time[-1] < row.stop
    assert np.std(trace.force - trace.fitted) == pytest.approx(0.05, rel=0.2)
    assert max(map(len, trace)) <= 400 and trace.run_force.max() == channels["force"].max()


def test_worker_processes_give_the_same_rows(tank, monkeypatch):
    sheet = pd.DataFrame({"file": tank / "Data/a.csv", "length": np.linspace(0.1, 1, 12)})
    alone = mk.workflows.campaign(sheet, MODEL, threads=1).runs
    monkeypatch.setattr("morisonkern.workflows._archive.processes._SECONDS_A_PROCESS", 1e-9)
    pd.testing.assert_frame_equal(mk.workflows.campaign(sheet, MODEL, threads=2).runs, alone)


@pytest.fixture
def sheet(tank):
    (tank / "=a.csv").write_bytes((tank / "Data/a.csv").read_bytes())
    rows = [["file", "=label"], *(["=a.csv", label] for label in LABELS), ["gone.csv", ""]]
    with (tank / "runs.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return tank / "runs.csv"


def test_the_table_is_printed_and_a_bad_run_is_listed(command, sheet):
    status, out, err = command("campaign", sheet, *SIZES)
    assert status == 3 and "failed: gone.csv: there is no file" in err
    header, first, *_ = out[out.index("file ") :].splitlines()
    assert {"KC", "Re", "β", "period", "cycles", "Ca", "R²", "Cd/degree"} <= set(header.split())
    assert float(first[header.index("Cd ") :].split()[0]) == pytest.approx(1.3, abs=0.01)
    assert "7 of 8 runs" in out and "\x07" not in out


def test_text_stays_text_in_a_workbook(command, sheet):
    command("campaign", sheet, *SIZES, "--out", "out.xlsx")
    header, *rows = openpyxl.load_workbook("out.xlsx").active.iter_rows()
    assert {cell.data_type for row in (header, *rows[:-1]) for cell in row[:2]} == {"s"}
    assert [row[1].value for row in rows] == [*LABELS[:-1], "a\\x07b, é", None]
    cd = [cell.value for cell in header].index("cd")
    assert (rows[0][cd].value, rows[-1][cd].value) == (pytest.approx(1.3, rel=0.01), None)


def test_text_stays_text_in_a_csv_file(command, sheet):
    command("campaign", sheet, *SIZES, "--out", "out.csv")
    table = pd.read_csv("out.csv", keep_default_na=False)
    assert list(table["'=label"]) == [*(f"'{x}" for x in LABELS[:3]), "a;'=1", *LABELS[4:], ""]
    assert table.file[0] == "'=a.csv" and float(table.cd[0]) == pytest.approx(1.3, rel=0.01)


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_only_an_earlier_table_is_replaced(command, tank, name):
    for _ in range(2):
        assert command("campaign", tank, *SIZES, "--out", tank / name)[0] == 0
    Path(name).write_text("mine")
    assert "--overwrite" in command("campaign", tank, *SIZES, "--out", name)[2]
    assert Path(name).read_text() == "mine"


def test_neither_the_sheet_nor_a_record_is_ever_replaced(command, sheet):
    for path in (sheet, sheet.parent / "=a.csv"):
        assert "is an input" in command("campaign", sheet, *SIZES, "--out", path, "--overwrite")[2]


def test_a_terminal_gets_what_fits_it(command, sheet, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    brief, whole = (command("campaign", sheet, *SIZES, *more)[1] for more in ([], ["--verbose"]))
    assert max(map(len, (brief + whole).splitlines())) <= 80
    assert "Cd/degree" in whole and "Cd/degree" not in brief and "more columns" in brief


def test_the_chart_is_drawn_by_a_label(command, sheet):
    drawn = "--figure", "kc.svg", "--reference", "dnv", "--out", "out.csv"
    assert "by must be one of" in command("campaign", sheet, *SIZES, *drawn, "--by", "model")[2]
    assert not Path("out.csv").exists()
    assert command("campaign", sheet, *SIZES, *drawn, "--by", "=label")[0] == 3
    assert "@SUM(A1)" in Path("kc.svg").read_text(encoding="utf-8")
