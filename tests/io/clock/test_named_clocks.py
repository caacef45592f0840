"""A clock for each variable, however the file names it."""

import numpy as np
import pytest
import scipy.io
import xarray as xr
from flume import TIME, F, U, assert_right, velocity

import morisonkern as mk

LATE = TIME + 0.2
SPELLINGS = [
    ("Data1_{}", "Data1_time_{}"),
    ("Data1_{}", "Data1_{}_time"),
    ("{}", "t{}"),
    ("{}", "{}_t"),
    ("{}", "{}Times"),
    ("{}", "Zeit_{}"),
    ("{}_raw", "{}_timestamps"),
    ("rig_{}_N1", "rig_{}_time"),
]


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize(("values", "times"), SPELLINGS)
def test_a_time_that_shares_words_with_its_channel(tmp_path, values, times, step):
    variables = {"Sample_rate": 20.0}
    for name, time, samples in (("Drag", TIME, F), ("Flow", LATE[::step], velocity(LATE[::step]))):
        variables |= {values.format(name): samples, times.format(name): time}
    scipy.io.savemat(path := tmp_path / "a.mat", variables)
    record = assert_right(path, force=values.format("Drag"), velocity=values.format("Flow"))
    assert [note for note in record.notes if "resampled" not in note] == []


def test_a_temperature_that_rises_is_no_clock():
    record = assert_right({"time": TIME, "u": U, "force": F, "force_T": 15 + TIME / 100})
    assert record.notes == []


@pytest.mark.parametrize("time", [None, "force:0"])
def test_each_matrix_has_its_time_in_its_first_column(tmp_path, time):
    pairs = {"force": np.c_[TIME, F], "u": np.c_[LATE, velocity(LATE), 0 * LATE]}
    scipy.io.savemat(path := tmp_path / "a.mat", pairs)
    assert assert_right(path, force="force:1", velocity="u:1", time=time).start == pytest.approx(
        0.2
    )


def test_a_rate_passes_over_first_columns_with_a_warning():
    count = np.arange(len(TIME))
    pairs = {"force": np.c_[count, F], "u": np.c_[count, U]}
    record = assert_right(pairs, force="force:1", velocity="u:1", rate=20)
    assert "rises as a time does, but was not used" in record.notes[0]


@pytest.mark.parametrize(
    ("reference", "calendar", "epoch"),
    [
        ("1992-10-08 15", "standard", "1992-10-08T15:00"),
        ("1992-10-8T5Z", "standard", "1992-10-08T05:00"),
        ("1992-10-08  15:30", "standard", "1992-10-08T15:30"),
        ("1992-10-08 1530", "standard", "1992-10-08T15:30"),
        ("1992-10-08 15 +0530", "standard", "1992-10-08T09:30"),
        ("1992-10-8 15:15:42.5 -6:00", "standard", "1992-10-08T21:15:42.5"),
        ("1992-10-08 15", "noleap", "1992-10-08T15:00"),
        ("1992-10-08 15:00:00", "utc", "1992-10-08T15:00"),
        ("1992-10-08 15:00:00", "none", "1992-10-08T15:00"),
        ("1992-10-08 15:00:00", "TAI", "1992-10-08T15:00"),
    ],
)
def test_reference_dates_and_calendars(tmp_path, reference, calendar, epoch):
    time = ("time", TIME, {"units": f"seconds since {reference}", "calendar": calendar})
    xr.Dataset({"force": ("time", F)}, {"time": time}).to_netcdf(tmp_path / "a.nc", engine="scipy")
    record = mk.read(tmp_path / "a.nc")
    assert record.epoch + np.timedelta64(round(1e3 * record.start), "ms") == np.datetime64(epoch)
    assert record.dt == pytest.approx(0.05)
