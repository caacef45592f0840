"""Solvers' and loggers' files as they write them, read with no options."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from flume import FRAME, TIME, F, U, assert_right, lines
from records import read_with_notes
from writers import openfast_binary, save_matlab_73

import morisonkern as mk
from morisonkern.io import ReadError, inspect
from morisonkern.io._formats.text.layout import find_layout

STEP, ETA = np.arange(320), U / 5
FLOW, LOAD = {"t": TIME, "u": U}, {"t": TIME, "force": F}
PLAIN = lines("{:g} {:.5f} {:.4f}", TIME, U, F)
CATMAN = "HBM_CATMAN_DATAFILE_40\n\n04.03.2025\n10:00\nCHANNELS: 3\nSEPARATOR: 9\nMAXLINES: 320\n\n"
SETTINGS = "Filter: off\tFilter: off\tFilter: off\n" * 30
KILONEWTONS = lines("{:.2f}\t{:.5f}\t{:.7f}", TIME, U, F / 1e3).replace(".", ",")

WHOLE = {
    "Fluent": '"pile-rfile"\n"Time Step" "u etc.."\n("Time Step" "u" "force" "flow-time")\n'
    + lines("{} {:.5f} {:.5f} {:.2f}", STEP, U, F, TIME),
    "STAR-CCM+": '"Physical Time: Physical Time (s)","Pile Monitor: Force (kN)",'
    '"Probe Monitor: Velocity (m/s)","Fz Monitor: Force (N)","Iteration: Iteration"\n'
    + lines("{:g},{:.7f},{:.5f},3,{}", TIME, F / 1e3, U, 5 * STEP),
    "STAR-CCM+ with a time for each": '"Drag Monitor: Physical Time (s)",'
    '"Drag Monitor: Drag Monitor (N)","Ux Monitor: Physical Time (s)","Ux Monitor: Sum (m/s)"\n'
    + lines("{:g},{:.4f},{:g},{:.5f}", TIME[3:], F[3:], TIME[:-3], U[:-3]),
    "STAR-CCM+ under a title": "Run 4\nPHYSICAL TIME (S),PILE MONITOR: FORCE (N),"
    "PROBE VELOCITY MONITOR: VELOCITY (M/S)\n" + lines("{:g},{:.4f},{:.5f}", TIME, F, U),
    "Tecplot": 'VARIABLES = "t","u","force"\n' + PLAIN,
    "Tecplot with a zone": 'TITLE = "Pile 2"\nVariables = "Time (s)"\n"u [m/s]"\n"Fx"\n'
    'ZONE T="a b", I=320, J=1\n DATAPACKING=POINT\n DT=(SINGLE SINGLE SINGLE)\n' + PLAIN,
    "Tecplot unquoted": "variables=t, u, force\nzone\n" + PLAIN,
    "a remark that looks like Tecplot": "Variables = 3\nt u force\n" + PLAIN,
    "catman": f"{CATMAN}Time  1 - default sample rate\tVelocity\tForce\ns\tm/s\tkN\n"
    f"dt =50 ms\tdt =50 ms\tdt =50 ms\n1\t2\t3\n{SETTINGS}\n{KILONEWTONS}",
    "names far above": f"Run 4\nTime\tVelocity\tForce\ns\tm/s\tkN\n{SETTINGS}{KILONEWTONS}",
    "TOA5 with the time of a minimum": '"TOA5","pier"\n"TIMESTAMP","u","force","Batt_TMn"\n'
    '"TS","m/s","N",""\n"","Smp","Smp","TMn"\n'
    + lines('"2025-03-04 10:00:{:05.2f}",{:.5f},{:.4f},"2025-03-04 10:00:00"', TIME, U, F),
}
FORCES = {
    "DualSPHysics": "Part;Time [s];Np;ForceFluid.x [N];ForceFluid.y [N];ForceFluid [N]\n"
    + lines("{};{:g};90;{:.4f};0;{:.4f}", STEP, TIME, F, abs(F)),
    "REEF3D": "x_start xend | y_start y_end | z_start z_end\n1 2 | 0 1 | 0 1\n\n\n"
    "it \t time \t Fx \t Fy \t Fz\n" + lines("{} \t {:g} \t {:.4f} \t 0 \t 0", STEP, TIME, F),
    "REEF3D strips": "x \t y \t Cd \t Cm\n5 \t 1 \t 1.2 \t 1.7\n\n\nit \t time \t Fx \t Fy \n"
    + lines("{} \t {:g} \t {:.4f} \t 0", STEP, TIME, F),
    "Fluent monitor": '"Convergence history of Drag"\n"Flow Time" "Drag"\n'
    + lines("{:g} {:.4f}", TIME, F),
}
VELOCITIES = {
    "OpenFOAM": "# Probe 0 (2 0 -0.3)\n# Time        0\n"
    + lines("{:<14g}({:.6g} 0 0)", TIME[1:], U[1:]),
    "older OpenFOAM": "#   x   2\n#   y   0\n#   z   -0.3\n#   Time\n"
    + lines("  {:g}   ({:.6g} 0 0)", TIME[1:], U[1:]),
    "DualSPHysics": " ;PosX [m]:;2;2;2\n ;PosY [m]:;0;0;0\n ;PosZ [m]:;1;1;1\n"
    "Part;Time [s];Vel_0.x [m/s];Vel_0.y [m/s];Vel_0.z [m/s]\n"
    + lines("{};{:g};{:.5f};0;0", STEP, TIME, U),
}
GAUGES = {
    "waves2Foam": ("Time\t{}\n-1\t{}\n-2\t{}\n-3\t{}\n", "gauge_{}", 0),
    "REEF3D": (
        "number of gauges:  2\n\nx_coord     y_coord\n1\t 3\t 0\n2\t 5\t 0\n\n\ntime\t {}\n\n",
        "P{}",
        1,
    ),
    "DualSPHysics": ("\tPosX [m]:\t3\nTime [s]\t{}\n", "Elevation_{}", 0),
}


@pytest.fixture
def file(tmp_path):
    def write(text, name="U"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize("name", WHOLE)
def test_a_file_of_force_and_flow(file, name):
    record = assert_right(file(WHOLE[name]))
    assert (record.dt, record.notes) == (0.05, [])


@pytest.mark.parametrize("name", FORCES)
def test_a_file_of_forces(file, name):
    record = assert_right([file(FORCES[name]), FLOW])
    assert (len(record), record.notes) == (320, [])


@pytest.mark.parametrize("name", VELOCITIES)
def test_a_file_of_velocities(file, name):
    assert assert_right([LOAD, file(VELOCITIES[name])]).notes == []


@pytest.mark.parametrize("name", GAUGES)
def test_a_file_of_gauges(file, name):
    head, label, first = GAUGES[name]
    for count in (1, 2):
        names = [label.format(first + i) for i in range(count)]
        text = head.format("\t".join(names), *["\t".join("3" * count)] * 3)
        path = file(text + lines("{:g}" + "\t{:.5f}" * count, TIME[1:], *[ETA[1:]] * count))
        record = mk.read(path, elevation=names[1] if count == 2 else None)
        assert (record.start, record.dt) == (0.05, 0.05)
        np.testing.assert_allclose(record.elevation, ETA[1:], atol=1e-5)


def test_probes_are_named_by_number_and_component(file):
    head = "# Probe 0 (9 0 0)  # Not Found\n# Probe 1 (2 0 0)\n#  Probe  0  1\n#  Time\n"
    text = head + lines("{:g} (-1e+300 -1e+300 -1e+300) ({:.6f} 0 0)", TIME, U)
    path = file(text)
    names = [column["name"] for column in inspect(path)["columns"]]
    assert names == ["Time", "U0_x", "U0_y", "U0_z", "U1_x", "U1_y", "U1_z"]
    with pytest.raises(ReadError, match="velocity could be any of the columns 3 'U0_x', 6 'U1_x'"):
        mk.read([LOAD, path])
    with pytest.raises(ReadError, match="'U0_x', the velocity, has no values"):
        mk.read([LOAD, path], velocity="U0_x")
    assert_right([LOAD, path], velocity="U1_x")


def test_probes_of_another_field_are_not_a_velocity(file):
    with pytest.raises(ReadError, match="1 'vorticity_0_x'"):
        mk.read(file(VELOCITIES["OpenFOAM"], "vorticity"))
    assert "taken for the velocity" in read_with_notes(file(VELOCITIES["OpenFOAM"], "a")).notes[0]


def test_a_step_count_is_never_the_time(file):
    path = file(
        '"a"\n"Time Step" "u etc.."\n("Time Step" "u" "f")\n' + lines("{} {} {}", STEP, U, F)
    )
    with pytest.raises(ReadError, match="give the rate"):
        mk.read(path)
    assert_right(path, rate=20)


def test_tecplot_blocks_are_not_read_as_rows(file):
    with pytest.raises(ReadError, match="BLOCK order"):
        mk.read(file('VARIABLES = "t","u","f"\nZONE I=320, F=BLOCK\n' + PLAIN))


def test_a_far_larger_component_is_pointed_out(file):
    rows = lines("{:g} (({:.1e} 0 {:.3f}) (0 0 0))", TIME, 1e-4 * np.sin(STEP), F)
    sources = [file("# Forces\n# Time forces(pressure viscous)\n" + rows), FLOW]
    assert read_with_notes(sources).notes[0].endswith("set force to 'total_z'")
    assert assert_right(sources, force="total_z").notes == []
    assert "set velocity to 'Uy'" in read_with_notes({"t": TIME, "Ux": U / 50, "Uy": U}).notes[0]
    assert read_with_notes({"t": TIME, "Fx": F, "Fz": 9000 + F}).notes == []


@pytest.mark.parametrize("form", [1, 2, 3, 4])
def test_openfast_binary_output(tmp_path, form):
    frame = pd.DataFrame({"time": 60 + TIME, "Wave1Elev": ETA, "Vx": U, "HydroFxi": F / 1e3})
    openfast_binary(frame, path := tmp_path / "a.outb", form, ["(m)", "(m/s)", "(kN)"])
    record = assert_right(path)
    assert (record.start, record.dt) == pytest.approx((60, 0.05))
    np.testing.assert_allclose(record.elevation, ETA, atol=1e-5)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ReadError, match="cut short"):
        mk.read(path)


def save_matlab_5(path, variables):
    def spelt(value):
        if isinstance(value, dict):
            return {name: spelt(member) for name, member in value.items()}
        if isinstance(value, list):
            return np.array([tuple(x.values()) for x in value], [(n, object) for n in value[0]])
        return np.fromiter(value, object) if isinstance(value, tuple) else value

    scipy.io.savemat(path, spelt(variables))


@pytest.mark.parametrize("save", [save_matlab_5, save_matlab_73])
class TestMatlab:
    def test_catmans_channel_headers(self, tmp_path, save):
        channels = [("Time 1 - default sample rate", "s", TIME), ("Velocity", "cm/s", 100 * U)]
        variables = {"File_Header": {"SampleFrequency": "20,00"}}
        for i, (name, unit, values) in enumerate([*channels, ("Force", "kN", F / 1e3)], 1):
            variables[f"Channel_{i}_Header"] = {"SignalName": name, "Unit": unit}
            variables[f"Channel_{i}_Data"] = values
        save(path := tmp_path / "a.mat", variables)
        assert assert_right(path).notes == []
        assert_right(path, time=0, velocity=1, force="Channel_3_Data")

    def test_every_force_of_a_struct_array_is_offered(self, tmp_path, save):
        bodies = [{"name": "pile", "force": F}, {"name": "plate", "force": 2 * F}]
        out = {"bodies": bodies, "damper": {"force": U}, "wave": {"time": TIME, "velocity": U}}
        save(path := tmp_path / "a.mat", {"out": out})
        with pytest.raises(ReadError, match=r"pile/force', .*plate/force', .*damper/force'"):
            mk.read(path)
        assert_right(path, force="out/bodies/pile/force")

    def test_simulinks_structure_with_time(self, tmp_path, save):
        signals = [{"values": U, "label": "u"}, {"values": F / 1e3, "label": "force [kN]"}]
        save(path := tmp_path / "a.mat", {"scope": {"time": TIME, "signals": signals}})
        assert assert_right(path).notes == []

    def test_a_struct_for_each_sample(self, tmp_path, save):
        save(path := tmp_path / "a.mat", {"samples": FRAME.to_dict("records")})
        assert_right(path)

    def test_cells_of_series_names_and_units(self, tmp_path, save):
        matrix = np.column_stack([TIME, U, F / 1e3])
        described = {"names": ("t", "u", "force"), "units": ("s", "m/s", "kN")}
        save(path := tmp_path / "a.mat", {"data": matrix, **described})
        assert_right(path)
        save(path, {"force": (2 * F, F), "t": TIME, "u": U, "remark": "calm"})
        assert_right(path, force="force:1")
        assert inspect(path)["skipped"] == ["remark: a single value, calm"]


@pytest.mark.parametrize("vector", ["({})", "{}"])
@pytest.mark.parametrize("title", ["Force", "Moment"])
def test_newer_openfoam_files_are_known_by_their_title(file, title, vector):
    head = (
        f"# {title}   \n# CofR : (0 0 0)\n#\n# Time\t{vector.format('total_x total_y total_z')}\n"
    )
    path = file(head + lines("{:g}\t" + vector.format("{:.4f} 0 0"), TIME, F))
    assert mk.io.inspect(path)["format"] == f"OpenFOAM {title.lower()}s"
    if title == "Force":
        assert_right([path, FLOW])
    else:
        record = mk.read([path, FLOW], moment="total_x")
        assert record.force is None
        np.testing.assert_allclose(record.moment, F, atol=1e-4)


def test_notes_among_the_rows_have_no_say_in_the_decimal_mark():
    rows = [f"{i};1.5;checked" if i % 5 == 2 else f"{i};2;{i % 2}" for i in range(20)]
    layout = find_layout([*rows, "20;2,5;1"], 0, None, None, frozenset(), False)
    assert (layout.decimal, layout.kinds) == (",", ["number"] * 3)
