import pickle
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from records import read_with_notes
from writers import WRITERS

import morisonkern as mk
from morisonkern.io import ReadError

TIME = np.arange(500) / 20
FRAME = pd.DataFrame({"time": TIME, "u": np.sin(TIME), "force": np.cos(TIME)})
DATES = pd.date_range("2024-05-01", periods=500, freq="50ms")


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_gives_the_values_back(tmp_path, suffix):
    WRITERS[suffix](FRAME, path := tmp_path / f"record.{suffix}")
    record = read_with_notes(path)
    assert (record.dt, record.notes) == (0.05, [])
    np.testing.assert_allclose(
        [record.velocity, record.force], [FRAME.u, FRAME.force], 1e-15, 1e-15
    )


@pytest.mark.parametrize("form", ["object", "scipy", "h5netcdf", "zarr"])
def test_cf_dates_units_levels_and_packed_values(tmp_path, form):
    u = np.outer(np.where(np.arange(500) == 7, np.nan, 50 * np.sin(TIME)), [1, 2])
    source = dataset = xr.Dataset(
        {"u": (("time", "level"), u, {"units": "cm s-1"}), "f": ("time", TIME, {"units": "kN"})},
        {"time": DATES, "level": [-1.0, -2.0]},
    )
    encoding = {"u": {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -32768}}
    if form == "zarr":
        dataset.to_zarr(source := tmp_path / "a.zarr", encoding=encoding, consolidated=False)
    elif form != "object":
        dataset.to_netcdf(source := tmp_path / "a.nc", engine=form, encoding=encoding)
    with pytest.raises(ReadError, match=r"'u:0', \d 'u:1'"):
        mk.read(source)
    record = mk.read(source, velocity="u:1")
    assert (record.dt, record.epoch) == (0.05, DATES[0])
    np.testing.assert_allclose(record.velocity, u[:, 1] / 100, atol=1e-4)
    np.testing.assert_allclose(record.force, 1000 * TIME)


def test_pandas_indices_and_nullable_columns(tmp_path):
    frame = pd.DataFrame(
        {"f": pd.array([1, None, 3], "Int64")}, DATES[:3].tz_localize("Europe/Oslo")
    )
    frame.to_parquet(tmp_path / "a.parquet")
    for source in (frame, tmp_path / "a.parquet"):
        record = mk.read(source)
        assert (record.dt, record.epoch) == (0.05, np.datetime64("2024-04-30T22:00"))
        np.testing.assert_array_equal(record.force, [1, np.nan, 3])
    assert mk.read(frame.set_axis(pd.to_timedelta([0, 2, 4], "ms"))).dt == 0.002


def test_a_matrix_takes_numbers_and_a_stated_rate(tmp_path):
    for matrix in (FRAME.to_numpy(), FRAME.to_numpy().T):
        np.savez(tmp_path / "a.npz", data=matrix, fs=20)
        record = mk.read(tmp_path / "a.npz", force=2)
        assert record.dt == 0.05
        np.testing.assert_array_equal(record.force, FRAME.force)


def test_a_workbook_with_titles_dates_and_two_sheets(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        pd.DataFrame({"About this test": ["calm"]}).to_excel(book, sheet_name="notes", index=False)
        FRAME.assign(time=DATES).to_excel(
            book, sheet_name="run 1", startrow=3, startcol=1, index=False
        )
    assert (mk.read(path).dt, mk.read(path).epoch) == (0.05, DATES[0])
    with pd.ExcelWriter(path, mode="a") as book:
        FRAME.head(9).to_excel(book, sheet_name="run 2")
    with pytest.raises(ReadError, match="run 1, run 2"):
        mk.read(path)
    assert len(mk.read(path, sheet="run 2")) == 9


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Trap(), Trap()])
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", f=objects)
    (tmp_path / "a.csv").write_bytes(pickle.dumps(Trap()))
    (tmp_path / "a.zarr").mkdir()
    (tmp_path / "a.zarr" / ".zarray").write_text('{"filters": [{"id": "pick\\u006ce"}]}')
    for path in tmp_path.iterdir():
        with pytest.raises(ReadError, match=r"pickle|Python objects"):
            mk.read(path, rate=1, force=0)


@pytest.mark.parametrize(
    ("suffix", "module", "package"),
    [
        ("h5", "h5py", "h5py"),
        ("tdms", "nptdms", "npTDMS"),
        ("xlsx", "openpyxl", "openpyxl"),
        ("zarr", "zarr", "zarr"),
    ],
)
def test_a_missing_package_gets_its_install_command(tmp_path, monkeypatch, suffix, module, package):
    WRITERS[suffix](FRAME, path := tmp_path / f"a.{suffix}")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ReadError, match=f"pip install {package}"):
        mk.read(path)


@pytest.mark.parametrize("suffix", ["parquet", "h5", "nc", "mat", "npy", "npz", "xlsx"])
def test_a_cut_off_file_is_named(tmp_path, suffix):
    WRITERS[suffix](FRAME, path := tmp_path / f"cut.{suffix}")
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(ReadError, match=rf"cut\.{suffix}: it is damaged"):
        mk.read(path)


def test_public_openfast_output(public_data):
    path = public_data / "formats" / "Test_004.HD.out"
    record, expected = (
        mk.read(path, elevation="Wave4Elev"),
        np.loadtxt(path, skiprows=5, max_rows=100),
    )
    assert (record.dt, record.units) == (0.025, "SI")
    np.testing.assert_array_equal(record.elevation, expected[:, 4])


def test_public_openfoam_forces(public_data):
    path = public_data / "formats" / "force.dat"
    rows = np.unique(
        np.loadtxt(path.read_text().replace("(", "").replace(")", "").splitlines()), axis=0
    )
    record = read_with_notes(path, lift="total_z")
    assert record.dt == 0.0025
    np.testing.assert_array_equal([record.force, record.lift], rows.T[[1, 3]])


def test_public_labview_files(public_data):
    record = mk.read(public_data / "formats" / "short.lvm", force="Excitation", acceleration=2)
    assert (record.dt, len(record)) == (3.90625e-5, 10)
    assert (record.force[0], record.acceleration[-1]) == (0.914018, 1.212775)
    record = read_with_notes(
        public_data / "formats" / "multi_time_column.lvm", force=1, acceleration=3
    )
    assert (record.dt, record.force[2]) == (1.953125e-5, -0.034191)
    assert record.acceleration[0] == pytest.approx(0.532608 * 9.80665)
