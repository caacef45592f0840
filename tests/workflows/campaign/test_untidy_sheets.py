"""Signs, comments, code pages, merged cells and file names that could mislead a campaign."""

import os
import sys

import openpyxl
import pandas as pd
import pytest
from openpyxl.styles import PatternFill
from tank import DIAMETER, LENGTH

import morisonkern as mk
from morisonkern.cli import main
from morisonkern.workflows._campaign.plan import plan_campaign

pytestmark = pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
MODEL = mk.Member(DIAMETER, LENGTH, fluid="freshwater")


def planned(tank, text, written_as="utf-8", **keywords):
    (tank / "runs.csv").write_bytes(text.encode(written_as))
    return plan_campaign(tank / "runs.csv", mk.Member(1), keywords)


def diameters(plan):
    return [run.job.member.diameter for run in plan.runs]


@pytest.mark.parametrize("header", ["Ø [mm]", "ø (mm)", "⌀ mm", "∅_mm", "Φ in mm", "Ø\n,mm"])
def test_the_diameter_sign_with_a_length_sets_the_diameter(tank, header):
    plan = planned(tank, f"file,{header}\nData/a.csv,50\n")
    assert diameters(plan) == [0.05]
    assert "was taken as the diameter" in plan.warnings[0]


@pytest.mark.parametrize(
    ("header", "warnings"), [("Ø", 1), ("Ø outer [mm]", 1), ("Durchmesser", 1), ("φ [deg]", 0)]
)
def test_a_doubtful_diameter_stays_a_label(tank, header, warnings):
    plan = planned(tank, f"file,{header}\nData/a.csv,50\n")
    assert (diameters(plan), plan.labels, len(plan.warnings)) == ([1], (header,), warnings)


def test_a_named_diameter_comes_before_the_sign(tank):
    plan = planned(tank, "file,Ø [mm],diameter\nData/a.csv,50,0.052\n")
    assert (diameters(plan), plan.warnings) == ([0.052], [])


@pytest.mark.parametrize(
    "text",
    [
        "file,diameter\n# calm, then rough\nData/a.csv,0.05\n# Data/a.csv,0.06\n",
        "file;diameter\n# a; b; c\n;mm\nData/a.csv;50\n",
        "file diameter\n# a note\nData/a.csv 0.05\n",
        "# columns, file, size, more\nfile,diameter\nData/a.csv,0.05\n",
        "# columns; file; size; more\nfile,diameter\nData/a.csv,0.05\n",
        "# file,diameter\nData/a.csv,0.05\n",
        "run,file,diameter\n#1,Data/a.csv,0.05\n# 2,Data/a.csv,0.06\n",
        "run,file,diameter\n# 1,Data/a.csv,0.05\n# the end\n",
    ],
)
def test_comments_are_no_runs(tank, text):
    assert diameters(planned(tank, text)) == [0.05]


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("гладкий", "cp1251"),
        ("да", "cp1251"),
        ("光滑", "gbk"),
        ("A型", "gbk"),
        ("粗い円柱", "cp932"),
        ("表", "cp932"),
        ("テスト", "cp932"),
        ("λείος", "cp1253"),
    ],
)
def test_another_code_page_is_warned_of_until_it_is_named(tank, label, encoding):
    text = f"file,model\nData/a.csv,{label}\n"
    (warning,) = planned(tank, text, encoding).warnings
    assert "set encoding" in warning
    for written_as in (encoding, "utf-8", "utf-16"):
        plan = planned(tank, text, written_as, encoding=encoding)
        assert (plan.runs[0].labels, plan.warnings) == ({"model": label}, [])


@pytest.mark.parametrize("encoding", [None, "utf-8", "utf-16"])
def test_western_labels_raise_no_doubt(tank, encoding):
    label = "Größe à été jää ação ±5° 3 µm Ø50 m² – “rå” 5‰"
    plan = planned(tank, f"file,model\nData/a.csv,{label}\n", "cp1252", encoding=encoding)
    assert (plan.runs[0].labels, plan.warnings) == ({"model": label}, [])


def workbook(path, rows, merged=(), coloured=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell in coloured:
        book.active[cell].fill = PatternFill("solid", fgColor="FFFF00")
    book.save(path)
    return path


HEADER, UNITS = ["file", "diameter", "fluid"], [None, "mm"]


@pytest.mark.parametrize(
    ("top", "merged"),
    [
        ([HEADER, UNITS], ["A1:A2", "C1:C2"]),
        ([HEADER, UNITS], ["C1:C2"]),
        ([[*HEADER, "Place"], [*UNITS, None, "east", "north"]], ["A1:A2", "C1:C2", "D1:E1"]),
        ([HEADER, [], UNITS], ["A1:A3", "B1:B2", "C1:C3"]),
        ([["file", "Model"], [None, *HEADER[1:]], UNITS], ["A1:A3", "B1:C1", "C2:C3"]),
    ],
)
def test_a_merged_header_keeps_its_units(tank, top, merged):
    path = workbook(tank / "runs.xlsx", [*top, ["Data/a.csv", 50, "freshwater"]], merged)
    assert diameters(plan_campaign(path, None, {})) == [0.05]


def test_the_last_cell_of_a_workbook_may_be_coloured(tank):
    """A reader that visited all the 17 billion cells before it would never finish."""
    far = ["A1048576", "XFD1048576"]
    rows = [["file", "diameter"], ["Data/a.csv", 0.05, "a label with no header"]]
    assert diameters(plan_campaign(workbook(tank / "s.xlsx", rows, (), far), None, {})) == [0.05]
    rows = [["time", "force"], *([i, 2 * i] for i in range(20))]
    assert mk.read(workbook(tank / "r.xlsx", rows, (), far)).force.tolist() == [*range(0, 40, 2)]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_that_are_not_utf8(tank):
    folder = (tank / "Data").rename(tank / os.fsdecode(b"d\xe9p"))
    (folder / "a.csv").rename(folder / os.fsdecode(b"caf\xe9.csv"))
    (folder / os.fsdecode(b"vid\xe9.csv")).write_text("nothing")
    found = mk.workflows.campaign(folder, MODEL)
    assert list(found.runs.file) == [r"caf\udce9.csv", r"vid\udce9.csv"]
    assert [file for file, _ in found.failed] == [r"vid\udce9.csv"]
    found.save("runs.xlsx")
    assert pd.read_excel("runs.xlsx").cd[0] == pytest.approx(found.runs.cd[0])
    with pytest.raises(SystemExit, match="3"):
        main(["campaign", str(folder), "--diameter=0.05", "--out=runs.csv", "--report=runs.html"])
    assert list(pd.read_csv("runs.csv").file) == list(found.runs.file)
    mk.workflows.save_sweep(mk.sweep(folder, MODEL, ntime=[2, 4]), "sweep.nc")
    assert rb"vid\udce9.csv was left out" in (tank.parent / "sweep.nc").read_bytes()
