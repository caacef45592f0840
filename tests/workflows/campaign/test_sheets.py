"""Run sheets as people write them."""

import openpyxl
import pandas as pd
import pytest
from tank import CD, CM, DIAMETER, LENGTH

import morisonkern as mk

pytestmark = pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
MODEL = mk.Member(DIAMETER, LENGTH, fluid="freshwater")
OTHER = mk.Member(1, LENGTH, fluid="freshwater")


def run(tank, text, member=MODEL, encoding="utf-8", **keywords):
    (tank / "runs.csv").write_bytes(text.encode(encoding))
    return mk.workflows.campaign(tank / "runs.csv", member, **keywords)


def assert_true(runs):
    assert list(runs.error) == [""] * len(runs)
    for row in runs.itertuples():
        assert (row.kc, row.cd, row.cm) == pytest.approx((12, CD, CM), rel=0.01)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,diameter,Prøve\nData/a.csv,0.05,007\n", "utf-8"),
        ("FILE;Diameter (mm);Prøve\r\n;;\r\nData\\a.csv;50,0;007\r\n;;\r\n", "utf-8-sig"),
        ("sep=;\nFile name;diameter [m];Prøve\n.\\DATA\\A.CSV;0,050;007\n", "cp1252"),
        ("Tank, May\n\nPrøve\tfile\tDiameter in cm\n007\tData/a\t5\n", "utf-16"),
        ('file,diameter_mm,Prøve,\r"Data/a.csv", "50,0" ,007,\r# that is all\r', "utf-8"),
        ("file|diameter|Prøve\n|(mm)|-\nData/a.csv|50|007\n", "utf-8"),
        ("file   diameter  Prøve\nData/a.csv  5e-2 007\n", "utf-8"),
        ("file,Diameter (m),Prøve\nData/a.csv,50 mm,007", "utf-8"),
    ],
)
def test_ways_of_writing_one_sheet(tank, text, encoding):
    found = run(tank, text, OTHER, encoding)
    assert_true(found.runs)
    assert (found.labels, list(found.runs["Prøve"]), found.warnings) == (("Prøve",), ["007"], [])
    assert found.members == [MODEL]


def test_blank_cells_take_the_default_and_others_set_their_own_run(tank):
    runs = run(
        tank,
        "file,length,fluid,scale,steady,start,Filter (Hz),force-offset,method\n"
        "Data/a.csv\n"
        "Data/a.csv,-,n/a,,,,auto,fit,Fourier\n"
        "Data/a.csv,0.8\n"
        "Data/a.csv,,Seawater\n"
        "Data/a.csv,,,force=3\n"
        "Data/a.csv,,,,no,2,3\n",
    ).runs
    assert_true(runs[:2])
    assert list(runs.cd[2:5] / runs.cd[0]) == pytest.approx([1 / 2, 1000 / 1025, 3])
    alone = mk.analyze(mk.read(tank / "Data/a.csv", start=2), MODEL, filter=3)
    assert (runs.cd[5], runs.start[5], runs.regular[5]) == (pytest.approx(alone.cd), 2, False)


def test_units_go_to_those_of_the_fluid(tank):
    text = "file,diameter (in),fluid,density (g/cm³)\nData/a.csv,6,freshwater-us\nData/a.csv,6,,1\n"
    feet, metres = run(tank, text, None).members
    assert (feet.diameter, metres.diameter, metres.fluid.density) == (0.5, 0.1524, 1000)


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("diameter", "Data/gone.csv,", "there is no file Data/gone.csv"),
        ("diameter", ",0.05", "names no file"),
        ("diameter", "runs.csv,", "no rows of numbers|no force|time"),
        ("diameter", "Data/a.csv,wide", "column 'diameter': 'wide' is not a number"),
        ("diameter", "Data/a.csv,#REF!", "is not a number"),
        ("diameter", "Data/a.csv,-1", "diameter must be positive"),
        ("diameter", "Data/a.csv,0,05", "more cells than the header"),
        ("diameter", "Data/a.csv,5 kg", "'kg' is not a known unit of diameter"),
        ("diameter (cubits)", "Data/a.csv,1", "'cubits' is not a known unit"),
        ("density", 'Data/a.csv,"1,025"', "may mean 1025 or 1.025"),
        ("steady", "Data/a.csv,perhaps", "neither yes nor no"),
        ("scale", "Data/a.csv,1:50", "must name a channel"),
        ("filter", "Data/a.csv,smooth", "filter must be auto"),
        ("mass", "Data/a.csv,2", "mass needs a body_velocity"),
        ("force", "Data/a.csv,Fx", "no column is 'Fx'"),
    ],
)
def test_a_bad_row_fails_alone_with_its_cause(tank, header, row, cause):
    with pytest.warns(mk.MorisonWarning, match="1 run failed"):
        found = run(tank, f"file,{header}\nData/a.csv,\n{row}\nData/a.csv,\n")
    assert_true(found.runs.iloc[[0, 2]])
    assert found.runs.error.str.contains(cause).tolist() == [False, True, False]
    assert found.runs.cd.isna()[1] and found.traces[1] is None and len(found.failed) == 1


@pytest.mark.parametrize(
    ("text", "keywords", "problem"),
    [
        ("time,force\n0,1\n", {}, "no column called file"),
        ("", {}, "no column called file"),
        ("file\n", {}, "lists no runs"),
        ("file,mass,Mass (g)\nData/a.csv,1,1\n", {}, "both set mass"),
        ("file,Dia\nData/a.csv,1\n", {"member": None}, "no diameter.*'Dia'"),
        ("file\nData/a.csv\n", {"dept": 1}, "did you mean 'depth'"),
        ("file\nData/a.csv\n", {"fluid": "oil"}, "fluid must be one of"),
    ],
)
def test_a_mistake_that_bears_on_all_runs_is_raised(tank, text, keywords, problem):
    with pytest.raises((ValueError, TypeError), match=problem):
        run(tank, text, **keywords)


def test_a_stated_area_is_not_carried_to_another_size(tank):
    plate = mk.Member(DIAMETER, LENGTH, area=0.03)
    runs = run(tank, "file,diameter\nData/a.csv,0.05\nData/a.csv,0.1\n", plate).runs
    assert list(runs.error) == ["", "the run has its own diameter, so it needs its own area"]


def test_near_misses_warn_and_ordinary_labels_do_not(tank):
    near = ["Diamter", "Water depth (m)", "lenght_mm", "Rig mass", "Velocity (m/s)", "Time"]
    plain = ["Model", "Notes", "Date", "Wave length", "Amplitude (mm)", "period", "run", "run"]
    cells = ["1"] * 5 + ["14:30"] + ["x"] * len(plain)
    found = run(tank, f"file,{','.join(near + plain)}\nData/a.csv,{','.join(cells)}\n")
    assert_true(found.runs)
    assert sorted(warning.split("'")[1] for warning in found.warnings) == sorted(near)
    assert found.labels[-3:] == ("period_label", "run", "run_label")


def test_a_ditto_mark_that_swallows_a_run_is_told_of(tank):
    found = run(tank, 'file,note\nData/a.csv,2" pipe\nData/a.csv,"\nData/a.csv,"\n')
    assert [warning[:15] for warning in found.warnings] == ["A cell in row 3"]


def test_a_workbook(tank):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    page = book.create_sheet("matrix")
    for row in (["Tank 2"], [], ["Run", "File", "Diameter (mm)", "steady"]):
        page.append(row)
    page.append([7, "Data/a.csv", 50, True])
    page.append(["008", "Data/a.csv"])
    page.append([9.5, "Data/a.csv", "=25*2"])
    page["A4"].number_format = "000"
    page.merge_cells("C4:C5")
    book.save(tank / "runs.xlsx")
    runs = mk.workflows.campaign(tank / "runs.xlsx", OTHER).runs
    assert_true(runs[:2])
    assert list(runs.Run) == ["007", "008", "9.5"]
    assert "formula has no saved value" in runs.error[2]


def test_a_dataframe_may_hold_objects(tank):
    frame = pd.DataFrame(
        {"diameter": [None, 0.05], "filter": [mk.LowPass(3), None], "run": [1, None]},
        pd.Index([tank / "Data/a.csv", "tank/Data/a.csv"], name="file"),
    )
    runs = mk.workflows.campaign(frame, MODEL).runs
    assert_true(runs)
    assert list(runs.run) == ["1", ""]


def test_files_side_by_side(tank):
    record = pd.read_csv(tank / "Data/a.csv")
    for name in ("velocity", "force"):
        record[["time [s]", name]].to_csv(tank / f"{name}.csv", index=False)
    assert_true(run(tank, "file\nforce.csv + velocity.csv\n").runs)


def test_a_folder_leaves_out_its_own_results(tank):
    for name in ("run10.csv", "run9.csv"):
        (tank / name).write_bytes((tank / "Data/a.csv").read_bytes())
    for name in ("results.csv", "results.xlsx"):
        mk.workflows.campaign(tank, MODEL).save(tank / name)
    runs = mk.workflows.campaign(tank, MODEL).runs
    assert_true(runs)
    assert list(runs.file) == ["Data/a.csv", "run9.csv", "run10.csv"]
