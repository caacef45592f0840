"""What the lines above a table say of it, and notes beside its numbers."""

import numpy as np
import openpyxl
import pytest
from flume import TIME, F, U, assert_right, lines
from records import read_with_notes

import morisonkern as mk

POSITION = 0.8 + 0.2 * np.sin(np.pi * TIME)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "a.txt").write_text(text)
        return path

    return save


@pytest.mark.parametrize(
    ("header", "newtons"),
    [
        ("Force Units: lbf\nCounts per Unit Force: 1.0\nTorque Units: Nm", 4.4482216152605),
        ("Force Units: kN\nCounts per Unit Force: 1000000.0\nCounts per Unit Torque: 5", 1e-3),
        ("# force_unit = kN", 1e3),
        ("Unit of Fx: [kN]", 1e3),
        ("Take,run1,Force Units,kN,Length Units,mm", 1e3),
        ("Units: kN", 1e3),
        ("Units: s, m/s, kN", 1e3),
        ("Units: s m/s kN Nm", 1e3),
        ("Force in kN", 1e3),
        ("Force units = kN (calibrated); length units = mm", 1e3),
        ("Fx scale factor: 0.25", 0.25),
        ("Depth units: ft\nUnits: SI\nUnit: flume 2", 1),
    ],
)
def test_units_and_factors_in_a_header(saved, header, newtons):
    rows = lines("{},{},{},0.5", TIME, U, F / newtons)
    record = assert_right(saved(f"{header}\ntime,u [m/s],Fx,Tx\n{rows}"))
    assert not [note for note in record.notes if "not applied" in note or "not known" in note]


def test_a_columns_own_unit_and_the_users_outrank_the_headers(saved):
    rows = lines("{},{},{}", TIME, U, F)
    assert_right(saved(f"Force units: kN\ntime,u,force_N\n{rows}"))
    assert_right(saved(f"Force units: kN\ntime,u,force\n{rows}"), units={"force": "N"})


def test_a_headers_unit_holds_for_whichever_column_is_chosen(saved):
    path = saved("Force units: kN\ntime,u,ch3\n" + lines("{},{},{}", TIME, U, F / 1e3))
    assert_right(path, force="ch3")


def test_a_missing_value_is_known_before_the_factor_is_applied(saved):
    counts = np.where(TIME == 1, -9999, 100 * F)
    path = saved("Counts per unit force: 100\ntime,Fx\n" + lines("{},{}", TIME, counts))
    record = read_with_notes(path, missing=-9999)
    np.testing.assert_allclose(record.force, np.where(TIME == 1, np.nan, F))
    assert "multiplied by 0.01" in record.notes[0]


@pytest.mark.parametrize(
    "statement",
    [
        "Scale factor: 50",
        "Force calibration factor: 50",
        "Length scale factor: 50\nForce scale factor: 125000",
    ],
)
def test_a_factor_of_unclear_meaning_is_only_mentioned(saved, statement):
    record = assert_right(saved(f"{statement}\ntime,u,Fx\n" + lines("{},{},{}", TIME, U, F)))
    assert "was not applied" in record.notes[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time    tilt    Fx      u       yaw\n(s)             (kN)    (m/s)", "{} 0 {} {} 0"),
        ("#  Time    tilt      Fx       u   yaw\n#     s              kN     m/s", "{} 0 {} {} 0"),
        ("Time    a tilt  Fx      u       yaw\n(s)             (kN)    (m/s)", "{} 0 {} {} 0"),
        ("Time,tilt,Fx,u,yaw\ns,,kN,m/s", "{},0,{},{},0"),
    ],
)
def test_a_row_of_units_with_blanks(saved, header, row):
    assert assert_right(saved(f"{header}\n" + lines(row, TIME, F / 1e3, U))).notes == []


def test_units_that_do_not_line_up_get_a_warning(saved):
    path = saved("Time Fx u a b\n(s) (kN) (m/s)\n" + lines("{} {} {} 0 0", TIME, F, U))
    assert "do not line up" in " ".join(read_with_notes(path).notes)


def test_motives_stacked_names_and_millimetres(saved):
    header = (
        "Format Version,1.23,Take Notes,,Rotation Type,Quaternion,Length Units,Millimeters\n\n"
        f",Type{',Rigid Body' * 14}\n,Name{',rod' * 7}{',cart' * 7}\n,ID{',A1' * 7}{',B2' * 7}\n"
        f",{(',Rotation' * 4 + ',Position' * 3) * 2}\nFrame,Time (Seconds){',X,Y,Z,W,X,Y,Z' * 2}\n"
    )
    rows = lines("{},{},0,0,0,1,{},2,3,0,0,0,1,5,6,7", range(len(TIME)), TIME, 1e3 * POSITION)
    record = mk.read(saved(header + rows), body_displacement="rod Position X")
    assert list(record.channels) == ["body_displacement"]
    np.testing.assert_allclose(record.body_displacement, POSITION)


@pytest.mark.parametrize(
    "header",
    [
        "Time,Force,Force,Velocity,Velocity\n,X,Y,X,Y\ns,kN,kN,m/s,m/s",
        ",Force,,Velocity,\nTime,X,Y,X,Y\ns,kN,kN,m/s,m/s",
        "Run 3,,,,\nTime,Force [kN],,Velocity [m/s],\n,X,Y,X,Y",
    ],
)
def test_headings_over_axes(saved, header):
    assert_right(saved(f"{header}\n" + lines("{},{},0,{},0", TIME, F / 1e3, U)))


@pytest.mark.parametrize("names", ["Frame\tTime\trod X\trod Y\trod Z\t\n", ""])
@pytest.mark.parametrize("separator", "\t,")
def test_frames_that_qualisys_lost_are_gaps(saved, names, separator):
    point = np.c_[1e3 * POSITION - 800, 0 * TIME + 250, 0 * TIME].round(3)
    point[100:104] = 0
    header = "NO_OF_FRAMES\t320\nFREQUENCY\t20\nDATA_INCLUDED\t3D\nMARKER_NAMES\trod\n" + names
    rows = lines("{}\t{:.5f}\t{:.3f}\t{:.3f}\t{:.3f}", range(1, 321), TIME, *point.T)
    expected = POSITION - 0.8
    expected[100:104] = np.nan
    record = mk.read(saved((header + rows).replace("\t", separator)), body_displacement="rod X")
    np.testing.assert_allclose(record.body_displacement, expected, atol=1e-6)


@pytest.mark.parametrize("row", [0, 1, 200])
def test_a_note_beside_the_numbers(tmp_path, saved, row):
    rows = np.c_[TIME, U, F].tolist()
    rows[row] += ["", "Run 3"]
    book = openpyxl.Workbook()
    for cells in rows:
        book.active.append(cells)
    book.save(tmp_path / "a.xlsx")
    text = saved("".join(",".join(map(str, cells)) + "\n" for cells in rows))
    for path in (tmp_path / "a.xlsx", text):
        np.testing.assert_allclose(mk.read(path, time=0, velocity=1, force=2).force, F)


@pytest.mark.parametrize(
    "header, newtons", [("Force units: kN", 1e3), ("Counts per unit force: 100", 0.01)]
)
def test_a_scale_that_does_the_headers_job_is_not_applied_twice(saved, header, newtons):
    path = saved(f"{header}\ntime,u,Fx\n" + lines("{},{},{}", TIME, U, (F - 3) / newtons))
    record = read_with_notes(path, scale={"force": newtons}, offset={"force": 3})
    np.testing.assert_allclose(record.force, F, atol=1e-9)
    assert "does that job" in record.notes[0]
    adjusted = read_with_notes(path, scale={"force": -1.02})
    np.testing.assert_allclose(adjusted.force, -1.02 * (F - 3), atol=1e-9)
