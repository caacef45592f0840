"""The CF conventions, against netCDF4-python and cftime."""

import warnings

import cftime
import numpy as np
import pytest
import xarray as xr
import zarr
from flume import TIME, F, U
from records import read_with_notes

import morisonkern as mk
from morisonkern.io import ReadError

with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Of NumPy's binary sizes.
    import netCDF4

RAW = np.array([-32767, -200, -100, -1, 0, 1, 100, 200, 9999])
PACKED = {"scale_factor": 0.5, "add_offset": 3.0}
ENCODINGS = {
    "range": ("f4", {"valid_range": np.float32([-100, 100])}),
    "minimum": ("f8", {"valid_min": -1.0, "missing_value": 9999.0}),
    "maximum": ("i4", {"valid_max": np.int32(150)}),
    "packed range": ("i2", {**PACKED, "valid_range": np.int16([-100, 100])}),
    "default fill": ("i2", PACKED),
    "own fill": ("i2", {**PACKED, "_FillValue": np.int16(9999)}),
    "several missing values": ("f4", {"missing_value": np.float32([9999, -200])}),
    "unsigned": ("i2", {**PACKED, "_Unsigned": "true", "_FillValue": np.int16(-1)}),
    "unsigned range": (
        "i2",
        {"_Unsigned": "true", "valid_range": np.int16([1, -150]), "_FillValue": np.int16(-1)},
    ),
    "never written": ("f4", {}),
}


@pytest.mark.filterwarnings("ignore::xarray.SerializationWarning")
@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("name", ENCODINGS)
def test_values_agree_with_netcdf4_python(tmp_path, format, name):
    dtype, attributes = ENCODINGS[name]
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w", format=format) as file:
        file.createDimension("time", len(RAW) + 2)
        file.createVariable("time", "f8", "time")[:] = np.arange(len(RAW) + 2)
        variable = file.createVariable("f", dtype, "time", fill_value=attributes.get("_FillValue"))
        variable.setncatts({key: x for key, x in attributes.items() if key != "_FillValue"})
        variable.set_auto_maskandscale(False)
        variable[: len(RAW)] = RAW
    with netCDF4.Dataset(path) as file:
        expected = file["f"][:].astype(float).filled(np.nan)
    assert 2 <= np.isnan(expected).sum() < 9
    np.testing.assert_array_equal(mk.read(path).force, expected)
    for decode in (True, False):
        with xr.open_dataset(path, decode_cf=decode) as dataset:
            np.testing.assert_array_equal(mk.read(dataset).force, expected)


def test_a_range_in_physical_units_on_packed_values():
    attributes = {"scale_factor": 0.01, "valid_range": [-1.5, 1.0]}
    record = mk.read(xr.Dataset({"f": ("t", RAW.astype("i2"), attributes)}), rate=1)
    np.testing.assert_allclose(record.force, np.where(abs(RAW) <= 100, RAW / 100, np.nan))


def dated(units, calendar="standard", first=0.0, step=1.0):
    time = "time", first + step * np.arange(320), {"units": units, "calendar": calendar}
    return xr.Dataset({"f": ("time", F)}, {"time": time})


@pytest.mark.filterwarnings("ignore::cftime.CFWarning")
@pytest.mark.parametrize(
    ("units", "calendar", "first"),
    [
        ("seconds since 2025-03-04 06:30:00 0:00", "standard", 0),
        ("seconds since 2025-3-4 6:30:0 -06:00", "gregorian", 5),
        ("Seconds since 2025-03-04T06:30:00Z", "standard", 5),
        ("milliseconds since 1970-01-01 00:00:00 UTC", "proleptic_gregorian", 1.7e12),
        ("days since 0001-01-01", "standard", 739000),
        ("days since 0001-01-01", "proleptic_gregorian", 739000),
        ("hours since 1-1-1 00:00:0.0", "standard", 17_700_000),
        ("days since 1950-01-01", "noleap", 27000),
        ("days since 2000-01-01", "360_day", 9010),
        ("days since 2000-01-01", "julian", 9010),
    ],
)
def test_dates_agree_with_cftime(units, calendar, first):
    expected = cftime.num2date([first, first + 1], units, calendar)
    source = dated(units, calendar, first)
    with_dates = source.assign_coords(time=cftime.num2date(source.time.values, units, calendar))
    for record in map(mk.read, (source, with_dates)):
        begun = record.epoch + np.timedelta64(round(1e3 * record.start), "ms")
        assert begun == np.datetime64(expected[0].isoformat())
        assert record.dt == pytest.approx((expected[1] - expected[0]).total_seconds())


def test_a_day_that_our_calendar_lacks_keeps_its_times():
    record = read_with_notes(dated("seconds since 2001-02-30", "360_day"))
    assert (record.epoch, record.dt) == (None, 1)
    assert "times but no dates" in record.notes[0]
    with pytest.raises(ReadError, match="cannot count from '2001-02-30'"):
        mk.read(dated("seconds since 2001-02-30"))


def test_quality_flags_are_mentioned():
    flags = "time", np.ones(320, "i1"), {"flag_values": [1, 4], "flag_meanings": "good bad"}
    variables = {"u": ("time", U, {"ancillary_variables": "status error"}), "f": ("time", F)}
    dataset = xr.Dataset(variables | {"status": flags, "f_QC": flags, "error": ("time", U)})
    assert read_with_notes(dataset, rate=20).notes == [
        "Column 'u' has quality flags, in 'status', which were not applied.",
        "Column 'f' has quality flags, in 'f_QC', which were not applied.",
    ]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("dtype", ["f8", "i2"])
def test_zarr_gaps_stay_gaps_beside_an_array_without_dimensions(tmp_path, version, dtype):
    values = np.where(np.arange(320) == 7, np.nan, F.round())
    xr.Dataset({"f": ("time", values)}, {"time": TIME}).to_zarr(
        path := tmp_path / "a.zarr",
        zarr_format=version,
        encoding={"f": {"dtype": dtype, "_FillValue": -9999}},
        consolidated=False,
    )
    zarr.open_group(path, mode="a")["extra"] = np.arange(3)
    np.testing.assert_array_equal(mk.read(path).force, values)


@pytest.mark.parametrize("version", [2, 3])
def test_zarr_zeros_stay_zeros_and_a_pickle_in_words_is_harmless(tmp_path, version):
    root = zarr.open_group(path := tmp_path / "a.zarr", mode="w", zarr_format=version)
    root.attrs["history"] = "converted from a pickle"
    for name, values in (("time", TIME), ("f", U.round(1))):
        array = root.create_array(name, shape=(320,), dtype="f8", fill_value=0)
        array[:] = values
        array.attrs.update({"_ARRAY_DIMENSIONS": ["time"], "source": "run.pickle"})
    record = mk.read(path)
    assert record.start == 0
    assert (record.force == 0).any()
    np.testing.assert_array_equal(record.force, U.round(1))
