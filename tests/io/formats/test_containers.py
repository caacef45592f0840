"""Units, dates and indices in each container, and what ``inspect`` says is left unread."""

import dask.dataframe as dd
import h5py
import nptdms
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse
import xarray as xr
from flume import FRAME, TIME, F, U, assert_right
from records import read_with_notes
from writers import WRITERS, save_matlab_73

import morisonkern as mk
from morisonkern.io import inspect

STEPS = pd.to_timedelta(50 * np.arange(320), "ms")
DATES = pd.Timestamp("2025-03-04 23:59:52") + STEPS
TEXTS = DATES.strftime("%Y-%m-%d %H:%M:%S.%f")


@pytest.mark.parametrize(
    ("columns", "start"),
    [
        ({"time": pa.array(list(TEXTS)).dictionary_encode()}, 0),
        ({"time": pa.array(DATES).dictionary_encode()}, 0),
        ({"time": pa.array(DATES.time, pa.time64("us"))}, 86392),
        ({"date": pa.array(DATES.date), "time": pa.array(DATES.time, pa.time32("ms"))}, 0),
    ],
)
def test_arrows_dates_and_times(tmp_path, columns, start):
    pq.write_table(table := pa.table({**columns, "u": U, "f": F}), tmp_path / "a.parquet")
    for source in (table, tmp_path / "a.parquet", table.to_pandas()):
        record = assert_right(source)
        assert (record.start, record.epoch) == (start, None if start else DATES[0])


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(TIME),
        pd.Index(TIME, name="t"),
        STEPS,
        DATES,
        pd.RangeIndex(0, 16000, 50, name="time [ms]"),
        pd.MultiIndex.from_arrays([["a"] * 320, TIME], names=["run", "time"]),
    ],
)
def test_a_pandas_index_is_the_time(tmp_path, index):
    frame = pd.DataFrame({"u": U, "f": F}, index)
    frame.to_parquet(tmp_path / "a.parquet")
    for source in (frame, tmp_path / "a.parquet"):
        assert assert_right(source).dt == 0.05


def test_a_dask_frame():
    assert_right(dd.from_pandas(FRAME, npartitions=3))


def test_units_in_a_frames_attributes_or_second_header_row(tmp_path):
    frame = FRAME.assign(time=1e3 * TIME, force=F / 1e3)
    assert_right(
        frame.set_axis(pd.MultiIndex.from_arrays([list(frame), ["ms", "m/s", "kN"]]), axis=1)
    )
    frame.attrs["units"] = {"time": "ms", "force": "kN"}
    frame.to_parquet(tmp_path / "a.parquet")
    assert_right(frame)
    assert_right(tmp_path / "a.parquet")


def test_units_in_hdf5s_several_places(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["u"], file["force"], file["dt"] = 100 * U, F / 1e3, 50
        file["u"].attrs["Unit"], file["dt"].attrs["units"], file.attrs["units"] = "cm/s", "ms", "kN"
    assert_right(path)
    with h5py.File(path, "w") as file:
        file["run"] = FRAME.assign(force=F / 1e3).to_records(index=False)
        file["run"].attrs["units"] = ["s", "m/s", "kN"]
    assert_right(path)


def test_inspect_lists_what_is_not_a_series(tmp_path):
    WRITERS["h5"](FRAME, path := tmp_path / "a.h5")
    with h5py.File(path, "a") as file:
        file["depth"], file["none"], file["run/up"] = 1.5, np.empty(0), file["run"]
        file["lost"], file["other"] = h5py.SoftLink("/x"), h5py.ExternalLink("b.h5", "/")
    names = [line.split(":")[0] for line in inspect(path)["skipped"]]
    assert names == ["depth", "lost", "none", "other", "run/up"]
    scipy.io.savemat(
        path := tmp_path / "a.mat", {**FRAME.to_dict("list"), "k": scipy.sparse.eye(3)}
    )
    assert inspect(path)["skipped"] == ["k: a sparse matrix"]
    save_matlab_73(path, {"t": TIME, "f": F, "series": np.arange(6)})
    with h5py.File(path, "a") as file:
        file["series"].attrs["MATLAB_object_decode"] = 3
    assert inspect(path)["skipped"][0].startswith("series: a MATLAB object")


@pytest.mark.parametrize("stray", ["XFD1048576", "XFD5", "A1048576"])
def test_a_stray_cell_far_from_the_table(tmp_path, stray):
    book = openpyxl.Workbook()
    for row in [list(FRAME), *FRAME.itertuples(index=False)]:
        book.active.append(row)
    book.active[stray] = 7
    book.create_sheet("notes")["A1"] = "calm"
    book.save(path := tmp_path / "a.xlsx")
    found = inspect(path)
    assert (found["samples"], len(found["columns"])) == (320, 3)
    assert stray in found["notes"][0]
    assert [line.split(":")[0] for line in found["skipped"]] == [f"cell {stray}", "sheet 'notes'"]


def write_dates(suffix, texts, path):
    frame = pd.DataFrame({"time": texts, "f": [1.0, 2.0, 3.0]})
    if suffix in ("nc", "cdf", "zarr"):
        dataset = xr.Dataset({"stamp": ("n", np.array(texts, object)), "f": ("n", frame.f)})
        if suffix == "zarr":
            return dataset.to_zarr(path, consolidated=False)
        return dataset.to_netcdf(path, engine="scipy" if suffix == "cdf" else "h5netcdf")
    arrays = {"time": np.array(texts), "f": frame.f.to_numpy()}
    if suffix == "npy":
        return np.save(path, np.rec.fromarrays(arrays.values(), names=list(arrays)))
    if suffix == "npz":
        return np.savez(path, **arrays)
    if suffix == "v73.mat":
        return save_matlab_73(path, arrays | {"time": tuple(texts)})
    if suffix == "tdms":
        with nptdms.TdmsWriter(path) as writer:
            objects = [
                nptdms.ChannelObject("a", "time", texts),
                nptdms.ChannelObject("a", "f", arrays["f"]),
            ]
            return writer.write_segment(objects)
    return WRITERS[suffix](frame, path)


@pytest.mark.parametrize(
    "suffix",
    ["csv", "parquet", "nc", "cdf", "h5", "zarr", "mat", "v73.mat", "tdms", "npy", "npz", "xlsx"],
)
def test_day_first_reaches_every_format(tmp_path, suffix):
    write_dates(
        suffix, [f"03/04/2024 12:00:0{i}" for i in range(3)], path := tmp_path / f"a.{suffix}"
    )
    for day_first, date in ((True, "2024-04-03T12"), (False, "2024-03-04T12")):
        record = read_with_notes(path, day_first=day_first)
        assert (record.epoch, record.notes) == (np.datetime64(date), [])


@pytest.mark.parametrize("units", [None, "SI", "US"])
@pytest.mark.parametrize("per_length", [False, True])
@pytest.mark.parametrize(
    ("epoch", "start"), [(None, 5), ("2025-03-04T10:00:00.123456789", 5), ("1970-01-01", 1.7e9)]
)
def test_a_records_csv_keeps_its_epoch_and_its_kind_of_force(
    tmp_path, units, per_length, epoch, start
):
    stated = {"start": start, "epoch": epoch, "units": units, "force_per_length": per_length}
    record = mk.Record(1 / 30, velocity=U, force=F, **stated)
    record.to_csv(tmp_path / "a.csv")
    back = read_with_notes(tmp_path / "a.csv")
    assert [getattr(back, name) for name in stated] == [getattr(record, name) for name in stated]
    assert (back.dt, back.notes) == (1 / 30, [])
    np.testing.assert_array_equal(back.force, F)
