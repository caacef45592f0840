"""Channels that are arithmetic on columns and the time."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy import pi
from numpy.testing import assert_allclose

import morisonkern as mk
from morisonkern.workflows._archive import parquet_shares, process, text_shares

T = np.arange(1000) * 0.02
U, A = 0.6 * np.sin(pi * T), 0.6 * pi * np.cos(pi * T)
DRAG, INERTIA = 1.2 * 0.5 * 1025 * 0.1 * U * abs(U), 1.7 * 1025 * pi * 0.1**2 / 4 * A
FLOW, MEMBER = "0.6*sin(pi*t)", mk.Member(0.1)


def table(**columns):
    return pd.DataFrame({"time": T, **columns})


@pytest.fixture
def parts(tmp_path):
    """As Nalu writes them: the pressure and viscous forces, and no flow."""
    table(Fpx=INERTIA, Fpy=0.0, Fvx=DRAG).to_csv(tmp_path / "nalu.dat", sep=" ", index=False)
    return tmp_path / "nalu.dat"


def test_a_sum_beside_a_file_of_the_flow(parts, tmp_path, command):
    table(u=U).to_csv(tmp_path / "flow.csv", index=False)
    for files in ([parts, tmp_path / "flow.csv"], [tmp_path / "flow.csv", parts]):
        record = mk.read(files, force="Fpx+Fvx")
        assert_allclose(record.force, DRAG + INERTIA, atol=1e-12)
        assert record.columns["force"] == "Fpx+Fvx"
    with pytest.raises(mk.io.ReadError, match="must share one file and one clock"):
        mk.read([parts, tmp_path / "flow.csv"], force="Fpx+u")


def test_formulas_in_a_settings_file_and_a_sheet(parts, tmp_path, command):
    saved = tmp_path / "run.toml"
    options = ["--force", "Fpx+Fvx", "--velocity", FLOW, "--diameter", 0.1]
    first = command("analyze", parts, *options, "--save-settings", saved, "--json")
    again = command("analyze", parts, "--settings", saved, "--json")
    for printed in (first[1], again[1]):
        found = json.loads(printed)
        assert (found["cd"], found["cm"]) == pytest.approx((1.2, 1.7), rel=1e-9)
    sheet = tmp_path / "runs.csv"
    sheet.write_text(f"file,diameter,force,velocity\nnalu.dat,0.1,Fpx+Fvx,{FLOW}\n")
    run = mk.workflows.campaign(sheet).runs.iloc[0]
    assert (run.cd, run.cm) == pytest.approx((1.2, 1.7), rel=1e-9)


@pytest.mark.parametrize("join", [False, True])
def test_formulas_in_an_archive(parts, tmp_path, join):
    whole = pd.read_csv(parts, sep=" ")
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    whole[:525].to_csv(paths[0], index=False)
    whole[525:].to_csv(paths[1], index=False)
    results = mk.process_archive(
        paths, MEMBER, tmp_path / "out", force="Fpx+Fvx", velocity=FLOW, join=join
    )
    assert len(results.sources) == (1 if join else 2)
    assert_allclose(results.sources[["cd", "cm"]] / [1.2, 1.7], 1, rtol=1e-9)


@pytest.mark.parametrize("kind", ["csv", "parquet", "untimed"])
def test_a_long_record_is_computed_in_slices(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(text_shares, "_SHARE_BYTES", 1 << 16)
    monkeypatch.setattr(parquet_shares, "_SHARE_ROWS", 10_000)
    monkeypatch.setattr(process, "LONG_BYTES", 0)
    repeats = 40
    time = np.arange(repeats * len(T)) * 0.02
    drifting = np.tile(INERTIA, repeats) + 0.01 * time
    frame = pd.DataFrame({"time": time, "p": drifting, "q": np.tile(DRAG, repeats)})
    path, options = tmp_path / "long.csv", {"force": "p + q - 0.01*t", "velocity": FLOW}
    if kind == "parquet":
        frame.to_parquet(path := tmp_path / "long.parquet", row_group_size=5000)
    else:
        frame.drop(columns=["time"] * (kind == "untimed")).to_csv(path, index=False)
    results = mk.process_archive(path, MEMBER, tmp_path / "out", chunk=8192, rate=50, **options)
    assert_allclose(results.sources[["cd", "cm"]], [[1.2, 1.7]], rtol=1e-8)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("0.008*sin(2*pi*0.2*t)", lambda t: 0.008 * np.sin(0.4 * pi * t)),
        ("tanh(t/3)^2*cos(t) - t", lambda t: np.tanh(t / 3) ** 2 * np.cos(t) - t),
        ("exp(-t/9)/(2+cos(t))", lambda t: np.exp(-t / 9) / (2 + np.cos(t))),
        ("sqrt(1+t)*log(2+t)+tan(t/20)", lambda t: (1 + t) ** 0.5 * np.log(2 + t) + np.tan(t / 20)),
        ("sinh(t/9)*cosh(t/7)-2**(t/9)", lambda t: np.sinh(t / 9) * np.cosh(t / 7) - 2 ** (t / 9)),
        ("min(t/3.01,1)*sin(t)", lambda t: np.minimum(t / 3.01, 1) * np.sin(t)),
        ("max(t,4.01)*abs(t-7.01)", lambda t: np.maximum(t, 4.01) * abs(t - 7.01)),
        ("-t^2+t^1+t^0", lambda t: -(t**2) + t + 1),
    ],
)
def test_a_stated_motion_has_its_derivatives(text, exact):
    record, h = mk.read(table(force=DRAG), body_displacement=text), 1e-3
    assert_allclose(record.body_displacement, exact(T), atol=1e-12)
    assert_allclose(record.body_velocity, (exact(T + h) - exact(T - h)) / (2 * h), atol=1e-5)
    curvature = (exact(T + h) - 2 * exact(T) + exact(T - h)) / h**2
    assert_allclose(record.body_acceleration, curvature, atol=1e-5)


def test_a_stated_flow_follows_the_clock_and_the_calibration():
    frame = pd.DataFrame({"t [ms]": 1000 * (T + 3.3), "force": DRAG, "a": 0.0})
    options = {"units": {"velocity": "cm/s"}, "scale": {"velocity": -1}, "offset": {"velocity": 5}}
    record = mk.read(frame, velocity="60*sin(pi*t)", start=4, **options)
    time = T[35:] + 3.3
    assert_allclose(record.velocity, 0.05 - 0.6 * np.sin(pi * time), atol=1e-9)
    assert_allclose(record.acceleration, -0.6 * pi * np.cos(pi * time), atol=1e-9)
    assert mk.read(frame, velocity=FLOW, acceleration="none").acceleration is None
    assert not mk.read(frame, velocity=FLOW, acceleration="a").acceleration.any()


def test_names():
    frame = table(**{"p": DRAG, "q": INERTIA, "p-q": U, "p2": A, "load 1": U, "F.x": A, "pi": 2.0})
    for text, expected in {
        "p-q": U,
        "p - q": DRAG - INERTIA,
        "p*2": 2 * DRAG,
        "-p": -DRAG,
        "'load 1' + F.x": U + A,
        "pi*p": 2 * DRAG,
        "p*time": DRAG * T,
    }.items():
        assert_allclose(mk.read(frame, force=text).force, expected, atol=1e-12, err_msg=text)
    assert mk.read(table(a=DRAG, b=INERTIA, u=U), force="a+b").acceleration is None


def test_a_missing_part_leaves_a_gap():
    frame = table(p=np.where(T == 1, -9999, DRAG), q=INERTIA)
    assert np.flatnonzero(np.isnan(mk.read(frame, force="p+q", missing=-9999).force)) == [50]


def test_columns_are_converted_before_they_are_added():
    frame = table(**{"p [kN]": DRAG / 1e3, "q_N": INERTIA, "M [N*m]": U, "r [N/m]": U, "s [g]": U})
    assert_allclose(mk.read(frame, force="p+q").force, DRAG + INERTIA, atol=1e-12)
    with pytest.warns(mk.MorisonWarning, match="went into m and N before the arithmetic"):
        force = mk.read(frame, force="p - 2*s").force
    assert_allclose(force, DRAG - 2 * 9.80665 * U, atol=1e-2)
    assert mk.read(frame, force="r+r").force_per_length
    for text, cause in (("p+M", "a unit of moment"), ("p+r", "per unit length")):
        with pytest.raises(mk.io.ReadError, match=cause):
            mk.read(frame, force=text)
    in_pounds = mk.read(table(**{"p [kip]": DRAG, "q [lbf]": U}), force="p+q")
    assert in_pounds.units == "US"
    assert_allclose(in_pounds.force, 1000 * DRAG + U)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p+nothing", "'nothing' is not a column"),
        ("2 p+1", "not well formed"),
        ("2*3", "holds no column"),
        ("round(p)", "may hold only"),
        ("p.sum()+1", "may hold only"),
        ("p[0]+1", "may hold only"),
        ("sin(p, p)", "may hold only"),
        ("p+" * 600 + "p", "limit of 1000 characters"),
        ("-" * 900 + "p*2", "limit of 60|not well formed"),
        ("p*9^9^9^9", "has no values"),
    ],
    ids=range(10),
)
def test_what_is_no_formula_is_refused(text, cause):
    with pytest.raises(mk.io.ReadError, match=cause):
        mk.read(table(p=DRAG), force=text)


def test_inspect_takes_formulas(parts):
    found = mk.io.inspect(parts, force="Fpx+Fvx", velocity=FLOW)
    assert (found["problems"], found["samples"]) == ([], 1000)


def test_a_headers_unit_of_force_is_not_given_to_a_factor(tmp_path):
    (path := tmp_path / "a.csv").write_text("Force units: kN\ntime,Fx,a\n0,2,3\n0.1,2,3\n")
    assert mk.read(path, force="Fx-12*a").force[0] == 2000 - 12 * 3
