import numpy as np
import pytest
from records import read_with_notes

import morisonkern as mk
from morisonkern.io import ReadError, inspect

RAMP = np.arange(1.0, 41.0)


def read(*names, **options):
    return read_with_notes({"t": RAMP, **dict.fromkeys(names, RAMP)}, **options)


@pytest.mark.parametrize(
    ("name", "channel", "factor"),
    [
        ("U [cm/s]", "velocity", 0.01),
        ("Velocity (mm s-1)", "velocity", 1e-3),
        ("vel_cm_s", "velocity", 0.01),
        ("u in cm/s", "velocity", 0.01),
        ("u [knots]", "velocity", 1852 / 3600),
        ("ETA [MM]", "elevation", 1e-3),
        ("Wave elevation/cm", "elevation", 0.01),
        ("force_kN", "force", 1e3),
        ("ForcekN", "force", 1e3),
        ("F [kN] (raw)", "force", 1e3),
        ("F [MN]", "force", 1e6),
        ("F [mN]", "force", 1e-3),
        ("Fx (kgf)", "force", 9.80665),
        ("Lift [kN]", "lift", 1e3),
        ("body_acceleration [cm/s²]", "body_acceleration", 0.01),
    ],
)
def test_usual_names_and_their_units(name, channel, factor):
    record = read(name)
    assert (list(record.channels), record.units, record.notes) == ([channel], "SI", [])
    np.testing.assert_allclose(record.channels[channel], factor * RAMP)


@pytest.mark.parametrize("name", ["kN", "Fx_kN_raw", "upper sleeve kN"])
def test_a_unit_anywhere_in_a_name(name):
    assert read(name, force=1).force[0] == 1000


def test_one_column_cannot_be_two_channels():
    with pytest.raises(ReadError, match="a column of their own"):
        read("u", velocity="u", force="u")


def test_units_of_time():
    assert read_with_notes({"milliseconds": RAMP, "f": RAMP}, time=0).dt == 0.001
    assert read_with_notes({"time [ms]": RAMP, "f": RAMP}).dt == 0.001
    assert read_with_notes({"t_min": RAMP, "f": RAMP}).dt == 60


def test_feet_and_pounds_stay_so_unless_mixed():
    record = read("u [ft/s]", "eta [in]", "f [kip]")
    assert record.units == "US"
    np.testing.assert_allclose(
        [record.velocity, 12 * record.elevation, record.force / 1e3], [RAMP] * 3
    )
    mixed = read("u [ft/s]", "f [N]")
    assert (mixed.units, mixed.velocity[0]) == ("SI", 0.3048)
    assert "mixed" in mixed.notes[0]


def test_a_wrong_or_unknown_unit_never_passes_silently():
    with pytest.raises(ReadError, match="'Nm', a unit of moment, so it cannot be the force"):
        read("F [Nm]")
    assert "'V' of column 'F [V]' is not known" in read("F [V]").notes[0]
    assert read("F [V]", scale={"force": 2}).notes == []
    assert read("F [V]", units={"force": "kN"}).force[0] == 1000


def test_scale_and_offset_are_in_the_files_unit():
    assert read("F [kN]", scale={"force": -2}, offset={"force": 5}).force[0] == 3000
    with pytest.raises(ReadError, match="scale names lift"):
        read("f", scale={"lift": 2})


def test_two_candidates_are_listed_and_not_chosen_between():
    with pytest.raises(ReadError, match="velocity could be any of the columns 1 'u1', 2 'u2'"):
        read("u1", "u2", "f")
    for choice in ("u2", "U2", 2, "2"):
        assert read("u1", "u2", "f", velocity=choice).columns["velocity"] == "u2"
    with pytest.raises(ReadError, match="no column is 'u3'; the columns are 0 't', 1 'u1'"):
        read("u1", "f", velocity="u3")


def test_another_sensors_acceleration_is_not_taken():
    record = read("u1", "a1", "u2", "f", velocity="u2")
    assert record.acceleration is None
    assert "No acceleration was read" in record.notes[0]
    assert read("u", "a", "f", body_velocity="u").acceleration is None
    assert read("u", "a", "f", acceleration="none").acceleration is None


def test_an_empty_column():
    empty = np.full(40, np.nan)
    assert read_with_notes({"t": RAMP, "u": RAMP, "f": RAMP, "eta": empty}).elevation is None
    with pytest.raises(ReadError, match="'f', the force, has no values"):
        read_with_notes({"t": RAMP, "u": RAMP, "f": empty})


def test_despiking_reports_its_count():
    wave = np.sin(np.arange(2000) / 30)
    spiky = np.where(np.isin(np.arange(2000), [100, 900, 901]), 50, wave)
    record = read_with_notes({"u": spiky, "f": spiky}, rate=20, despike="force")
    assert record.notes == ["Despiking replaced 3 samples of the force."]
    np.testing.assert_allclose(record.force, wave, atol=2e-3)
    np.testing.assert_array_equal(record.velocity, spiky)


@pytest.mark.parametrize(
    ("name", "value"),
    [("rate", -1), ("scale", 2), ("scale", {"forse": 1}), ("despike", "x"), ("decimal", ";"),
     ("separator", "ab"), ("encoding", "nonsense"), ("force", 1.5), ("start", "noon")],
)  # fmt: skip
def test_a_wrong_argument_is_named(name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        mk.read({"t": RAMP, "f": RAMP}, **{name: value})


def test_inspect_shows_the_clock_even_where_read_would_ask():
    time = np.delete(RAMP, [10, 11])
    found = inspect({"t": time, "u1": time, "u2": time, "F [kN]": time})
    assert (found["rate"], found["gaps"]) == (1, [[11, 13]])
    assert [column["could_be"] for column in found["columns"][1:3]] == [["velocity"]] * 2
    assert "could be any" in found["problems"][0]
