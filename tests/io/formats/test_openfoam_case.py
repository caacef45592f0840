"""OpenFOAM case folders, as the solver leaves them."""

import json

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose

import morisonkern as mk
from morisonkern.workflows._archive import process

pytestmark = pytest.mark.filterwarnings("ignore:The restarted run replaced")
T = np.arange(1, 1001) * 0.02
FORCES = "# Force\n# CofR : (0 0 0)\n#\n# Time\t(total_x total_y total_z)\n"
PROBE = "# Probe 0 (0 1 0)\n# Probe 0\n# Time\n"
COEFFICIENTS = (
    "# Force coefficients\n# liftDir : (0 1 0)\n# dragDir : (1 0 0)\n# magUInf : 2.0e+00\n"
    "# lRef : 1\n# Aref : 1.0e-01\n#\n# Time\tCm\tCd\tCl\tCl(f)\tCl(r)\n"
)


def velocity(t):
    return 0.6 * np.sin(pi * t)


def force(t, cm=1.7):
    drag = 1.2 * 0.5 * 1025 * 0.1 * velocity(t) * abs(velocity(t))
    return drag + cm * 1025 * pi * 0.1**2 / 4 * 0.6 * pi * np.cos(pi * t)


def write(case, name, header, time, *values, row="{:.9g}\t({:.12g} {:.12g} {:.12g})\n"):
    path = case / "postProcessing" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = zip(*np.broadcast_arrays(time, *values), strict=True)
    path.write_text(header + "".join(row.format(*x) for x in rows))
    return path


def test_each_restart_replaces_what_came_before(tmp_path):
    for name, first, last, wrong_from in (
        ("0/force.dat", 0, 600, 450),
        ("9/force.dat", 450, 470, 450),
        ("9/force_9.dat", 450, 700, 600),
        ("12/force.dat", 600, 1000, 1000),
        ("19/force.dat", 0, 0, 0),
    ):
        wrong = 50 * (np.arange(first, last) >= wrong_from)
        write(tmp_path, f"hull/{name}", FORCES, T[first:last], force(T[first:last]) + wrong, 0, 0)
    write(tmp_path, "hull/0/moment.dat", FORCES.replace("Force", "Moment"), T, 1, 0, 0)
    write(tmp_path, "probes/0/U", PROBE, T, velocity(T), 0, 0)
    write(tmp_path, "residuals/0/solverInfo.dat", "", T, 0, 0, 0)
    with pytest.warns(mk.MorisonWarning, match="replaced 270 earlier rows"):
        record = mk.read(tmp_path)
    assert set(record.channels) == {"force", "velocity"}
    assert_allclose([record.force, record.velocity], [force(T), velocity(T)], atol=1e-9)
    found = mk.io.inspect(tmp_path)
    assert (found["format"], found["samples"], found["problems"]) == ("OpenFOAM case", 1000, [])
    assert "residuals" in found["skipped"][0]


@pytest.mark.parametrize("long_bytes", [0, process.LONG_BYTES])
def test_cases_in_a_sheet_and_an_archive(tmp_path, monkeypatch, long_bytes):
    monkeypatch.setattr(process, "LONG_BYTES", long_bytes)
    for name, time in (("a", T), ("b", T[:900])):
        write(tmp_path / "runs" / name, "forces/0/force.dat", FORCES, time, force(time), 0, 0)
        write(tmp_path / "runs" / name, "probes/0/U", PROBE, T, velocity(T), 0, 0)
    (tmp_path / "sheet.csv").write_text("file,diameter\nruns/a,0.1\nruns/b,0.1\n")
    runs = mk.workflows.campaign(tmp_path / "sheet.csv").runs
    sources = mk.process_archive(tmp_path / "runs", mk.Member(0.1), tmp_path / "out").sources
    for found in (runs, sources):
        assert_allclose(found[["cd", "cm"]], [[1.2, 1.7]] * 2, rtol=1e-3)


def test_one_of_several_bodies_must_be_chosen(tmp_path):
    write(tmp_path, "front/0/force.dat", FORCES, T, force(T), 0, 0)
    write(tmp_path, "rear/0/force.dat", FORCES, T, 2 * force(T), 0, 0)
    with pytest.raises(mk.io.ReadError, match=r"'front/total_x'.*'rear/total_x'"):
        mk.read(tmp_path)
    assert_allclose(mk.read(tmp_path, force="rear/total_x").force, 2 * force(T), atol=1e-9)
    assert_allclose(mk.read(tmp_path, force="-'rear/total_x'").force, -2 * force(T), atol=1e-9)


def test_a_case_without_forces_says_so(tmp_path):
    (tmp_path / "system").mkdir()
    (tmp_path / "system" / "controlDict").touch()
    with pytest.raises(mk.io.ReadError, match="Add a function of the type forces"):
        mk.read(tmp_path)


def test_no_output_replaces_what_the_solver_wrote(tmp_path, command):
    path = write(tmp_path, "forces/0/force.dat", FORCES, T, force(T), 0, 0)
    status, _, error = command("inspect", tmp_path, "--save-settings", path, "--overwrite")
    assert status and "is an input" in error
    assert path.read_text().startswith(FORCES)


def test_a_bad_line_is_named_with_its_file(tmp_path):
    write(tmp_path, "forces/0/force.dat", FORCES, T[:500], force(T[:500]), 0, 0)
    path = write(tmp_path, "forces/10/force.dat", FORCES, T[500:], force(T[500:]), 0, 0)
    path.write_text(path.read_text().replace("\n19\t", "\n12\t"))
    with pytest.raises(mk.io.ReadError, match=r"line 454 of forces/10/force\.dat"):
        mk.read(tmp_path)


@pytest.mark.filterwarnings("ignore:Column 'probes/U_y'")
@pytest.mark.parametrize(
    ("y", "z", "cross_flow", "gravity", "lift"),
    [
        (1, 0, 0, None, "forces/total_y"),
        (0, 1, 0, None, "forces/total_z"),
        (1, 3, 0, "0 0 -9.81", "forces/total_y"),
        (1, 0, 0, "0 -9.81 0", None),
        (1, 0, 0.5, None, None),
        ("buoyant", 0, 0, None, None),
    ],
)
def test_only_a_force_that_can_be_lift_is_read_as_lift(tmp_path, y, z, cross_flow, gravity, lift):
    shedding = np.sin(3 * pi * T)
    y = 80 + shedding if y == "buoyant" else y * shedding
    write(tmp_path, "forces/0/force.dat", FORCES, T, force(T), y, z * shedding)
    write(tmp_path, "probes/0/U", PROBE, T, velocity(T), cross_flow * np.cos(pi * T), 0)
    if gravity:
        (tmp_path / "constant").mkdir()
        (tmp_path / "constant" / "g").write_text(f"value ({gravity});\n")
    assert mk.read(tmp_path).columns.get("lift") == lift
    assert mk.read(tmp_path, scale={"force": 1000}).lift is None


def test_a_motion_along_y_is_pointed_out_and_not_taken_for_lift(tmp_path):
    write(tmp_path, "forces/0/force.dat", FORCES, T, 1e-4 * force(T), force(T), 0)
    with pytest.warns(mk.MorisonWarning, match="set force to 'forces/total_y'"):
        assert mk.read(tmp_path).lift is None


def test_coefficients_become_forces(tmp_path):
    values = (0, force(T) / 205, 0.1 * np.sin(3 * pi * T), 0, 0)
    write(tmp_path, "c/0/forceCoeffs.dat", COEFFICIENTS, T, *values, row="{:.12g}\t" * 5 + "{}\n")
    with pytest.raises(mk.io.ReadError, match=r"no single rhoInf.*'Cd\*1000\*0.2'"):
        mk.read(tmp_path)
    assert_allclose(mk.read(tmp_path, force="Cd*1025*0.2").force, force(T), atol=1e-9)
    with pytest.warns(mk.MorisonWarning, match="a coefficient, and not a force"):
        mk.read(tmp_path, force="Cd")
    (tmp_path / "system").mkdir()
    (tmp_path / "system" / "controlDict").write_text("// rhoInf 1;\nrho rhoInf;\nrhoInf 1025;\n")
    record = mk.read(tmp_path)
    assert_allclose([record.force, record.lift], [force(T), 205 * values[2]], atol=1e-9)


def test_a_rigid_body_offers_its_centre_as_the_displacement(tmp_path):
    header = "# Forces\n# Time CofR\tforces(pressure viscous)\tmoments(pressure viscous)\n"
    row = "{:.9g}\t({:.12g} 0 0)\t(({:.12g} 0 0) ({:.12g} 0 0)) ((0 0 0) (0 0 0))\n"
    load, centre = -force(T, cm=0.7), -0.6 / pi * np.cos(pi * T)
    path = write(tmp_path, "body/0/forces.dat", header, T, centre, 0.9 * load, 0.1 * load, row=row)
    for source in (path, tmp_path):
        with pytest.warns(mk.MorisonWarning, match="set body_displacement to '.*CofR_x'"):
            assert_allclose(mk.read(source).force, load, atol=1e-9)
        analysis = mk.analyze(mk.read(source, body_displacement="CofR_x"), mk.Member(0.1))
        assert (analysis.cd, analysis.cm) == pytest.approx((1.2, 1.7), rel=1e-3)


@pytest.mark.parametrize(
    ("case", "options", "expected"),
    [
        ("restarted-case", [], (0.98 * 2.021, 2.439)),
        ("restarted-case", ["--velocity", "0.01*sin(2*pi*0.2*t)"], (2.021, 2.439)),
        ("moving-case", ["--body-displacement", "0.00796*sin(2*pi*0.2*t)"], (2.036, 2.415)),
    ],
)
def test_solved_cases_give_their_known_fits(public_data, command, case, options, expected):
    member = ["--diameter", 0.01, "--length", 0.002, "--density", 998.2, "--start", 5]
    printed = command("analyze", public_data / "navier-stokes" / case, *member, *options, "--json")
    found = json.loads(printed[1])
    assert (found["cd"], found["cm"]) == pytest.approx(expected, rel=0.005)
