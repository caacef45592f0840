"""Channels of one file that each have their own start, rate and unit."""

import itertools
from typing import NamedTuple

import h5py
import nptdms
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import xarray as xr
import zarr
from flume import CYLINDER, TIME, F, U, assert_right, force, lines, velocity
from records import read_with_notes
from writers import save_matlab_73

import morisonkern as mk
from morisonkern.io import ReadError, inspect

NOON = np.datetime64("2025-03-04T12:00", "us")
UNITS = {"u": {"m/s": 1, "cm/s": 0.01, "mm s-1": 1e-3}, "force": {"N": 1, "kN": 1e3, "daN": 10}}
TIME_UNITS = {"s": 1, "ms": 1e-3, "min": 60}
SPELT_OUT = {"s": "seconds", "ms": "milliseconds", "min": "minutes"}


class Channel(NamedTuple):
    """``start`` and ``step`` are in seconds, and ``times`` in ``time_unit``."""

    name: str
    values: np.ndarray
    unit: str
    start: float
    step: float
    time_unit: str

    def in_time_unit(self, seconds):
        return seconds / TIME_UNITS[self.time_unit]

    @property
    def times(self):
        return self.in_time_unit(self.start + self.step * np.arange(len(self.values)))

    @property
    def date(self):
        return NOON + np.timedelta64(round(1e6 * self.start), "us")


def random_channels(seed):
    random, channels = np.random.default_rng(seed), []
    for name, signal in (("u", velocity), ("force", force)):
        start, step = round(random.uniform(0, 1.5), 3), 1 / random.choice([20, 25, 32, 50, 80])
        # Equal lengths hide that the clocks differ.
        count = 1000 if seed % 2 else round(random.uniform(14, 18) / step)
        unit, time_unit = (str(random.choice(list(x))) for x in (UNITS[name], TIME_UNITS))
        values = signal(start + step * np.arange(count)) / UNITS[name][unit]
        channels.append(Channel(name, values, unit, start, float(step), time_unit))
    return channels[:: random.choice([1, -1])]


def tdms(channels, path, stated):
    with nptdms.TdmsWriter(path) as writer:
        writer.write_segment(
            [
                nptdms.ChannelObject("rig", c.name, c.values, {"unit_string": c.unit, **stated(c)})
                for c in channels
            ]
        )


def tdms_dates(channels, path):
    tdms(channels, path, lambda c: {"wf_increment": c.step, "wf_start_time": c.date})


def tdms_offsets(channels, path):
    def stated(c):
        steps = {"wf_increment": c.in_time_unit(c.step), "wf_start_offset": c.times[0]}
        return steps | {"wf_xunit_string": c.time_unit}

    tdms(channels, path, stated)


def table_rows(columns, separator):
    cells = [[f"{x:.12g}" for x in column] for column in columns]
    return [separator.join(row) for row in itertools.zip_longest(*cells, fillvalue="")]


def lvm(channels, path, x_columns, segments=1, x_runs_on=False):
    text = ["LabVIEW Measurement\t", "Decimal_Separator\t.", "***End_of_Header***\t"]
    for segment in range(segments):
        headers, columns, names = [], [] if x_columns else [[]], [] if x_columns else ["X_Value"]
        for c in channels:
            rows = np.array_split(np.arange(len(c.values)), segments)[segment]
            elapsed = c.step * rows[0]
            date, time = str(c.date + np.timedelta64(round(1e6 * elapsed), "us")).split("T")
            x0 = elapsed if x_runs_on else 0
            headers.append([date.replace("-", "/"), time, c.unit, f"{x0:.12g}", f"{c.step:.12g}"])
            if x_columns:
                columns.append(x0 + c.step * np.arange(len(rows)))
                names.append("X_Value")
            columns.append(c.values[rows])
            names.append(c.name)
        gap, keys = "\t\t" if x_columns else "\t", ("Date", "Time", "Y_Unit_Label", "X0", "Delta_X")
        text += ["\t", "Channels\t2\t"]
        text += [f"{key}\t{gap.join(row)}\t" for key, *row in zip(keys, *headers, strict=True)]
        text += ["***End_of_Header***\t", "\t".join([*names, "Comment"])]
        text += [row.rstrip("\t") for row in table_rows(columns, "\t")]
    path.write_text("\r\n".join(text) + "\r\n")


def dataset(channels, dated=False):
    variables = {}
    for c, dimension in zip(channels, ("time", "sample"), strict=True):
        if dated:  # Each counts from a date of its own.
            stamps = c.times - c.times[0], {"units": f"{SPELT_OUT[c.time_unit]} since {c.date}"}
        else:
            stamps = c.times, {"units": c.time_unit}
        variables[c.name] = dimension, c.values, {"units": c.unit}
        variables[dimension] = dimension, *stamps
    return xr.Dataset(variables)


def hdf5_groups(channels, path):
    with h5py.File(path, "w") as file:
        for c in channels:
            file[f"{c.name} sensor/{c.name}"], file[f"{c.name} sensor/t"] = c.values, c.times
            file[f"{c.name} sensor/{c.name}"].attrs["units"] = c.unit
            file[f"{c.name} sensor/t"].attrs["units"] = c.time_unit


def sima(channels, path):
    with h5py.File(path, "w") as file:
        for c in channels:
            attributes = file.create_dataset(f"run/{c.name}", data=c.values).attrs
            attributes.update(delta=[c.in_time_unit(c.step)], start=[c.times[0]])
            attributes.update(xunit=np.bytes_([c.time_unit]), yunit=np.bytes_([c.unit]))


def zarr_groups(channels, path):
    root = zarr.open_group(path, mode="w")
    for c in channels:
        group = root.create_group(c.name, attributes={"sample_rate": 1 / c.step, "t0": c.start})
        group["data"] = c.values
        group["data"].attrs["units"] = c.unit


def structs(channels):
    return {
        f"sensor{i}": {c.name: c.values, "unit": c.unit, "t": c.times, "t_unit": c.time_unit}
        for i, c in enumerate(channels)
    }


def struct_array(channels):
    return [
        {"name": c.name, "data": c.values, "units": c.unit, "t0": c.start, "dt_ms": 1e3 * c.step}
        for c in channels
    ]


def matlab_struct_array(channels, path):
    elements = struct_array(channels)
    array = np.array([tuple(x.values()) for x in elements], [(n, object) for n in elements[0]])
    scipy.io.savemat(path, {"channel": array}, appendmat=False)


def flat(channels):
    found = {}
    for c in channels:
        found |= {c.name: c.values, f"{c.name}_units": c.unit}
        found |= {f"time_{c.name}": c.times, f"time_{c.name}_units": c.time_unit}
    return found


def npz(channels, path):
    with path.open("wb") as file:
        np.savez(file, **flat(channels))


def paired(channels):
    return {
        name: values
        for i, c in enumerate(channels)
        for name, values in (
            (f"Time {i + 1} [{c.time_unit}]", c.times),
            (f"{c.name} [{c.unit}]", c.values),
        )
    }


def paired_frame(channels):
    return pd.DataFrame({name: pd.Series(values) for name, values in paired(channels).items()})


def arrow(channels):
    frame = paired_frame(channels)
    parts = [name.rstrip("]").split(" [") for name in frame]
    fields = [pa.field(name, pa.float64(), metadata={"unit": unit}) for name, unit in parts]
    return pa.table([frame[name].to_numpy() for name in frame], pa.schema(fields))


def excel(channels, path):
    with path.open("wb") as file:
        paired_frame(channels).to_excel(file, index=False, engine="openpyxl")


def catman(channels, path):
    dates = (pd.Timestamp(c.date).strftime("T0 =%d.%m.%Y %H:%M:%S,%f") for c in channels)
    head = ["HBM_CATMAN_DATAFILE_40", "", "CHANNELS: 2", "SEPARATOR: 9", "MAXLINES: 1000", ""]
    head += ["\t".join(c.name for c in channels), "\t".join(c.unit for c in channels)]
    head += ["\t".join(dates), "\t".join(f"dt ={1e3 * c.step:g} ms" for c in channels), ""]
    rows = [row.replace(".", ",") for row in table_rows([c.values for c in channels], "\t")]
    path.write_text("\n".join(head + rows))


FILES = {
    "TDMS with dates": tdms_dates,
    "TDMS with offsets": tdms_offsets,
    "lvm": lambda c, path: lvm(c, path, False),
    "lvm with X columns": lambda c, path: lvm(c, path, True),
    "lvm in segments": lambda c, path: lvm(c, path, False, 4),
    "lvm in segments with X columns": lambda c, path: lvm(c, path, True, 4),
    "lvm in segments whose X runs on": lambda c, path: lvm(c, path, True, 4, True),
    "lvm in segments whose X0 runs on": lambda c, path: lvm(c, path, False, 4, True),
    "NetCDF-3": lambda c, path: dataset(c).to_netcdf(path, engine="scipy"),
    "NetCDF-4": lambda c, path: dataset(c, True).to_netcdf(path, engine="h5netcdf"),
    "HDF5": hdf5_groups,
    "SIMA": sima,
    "Zarr": lambda c, path: dataset(c, True).to_zarr(path, consolidated=False),
    "Zarr 2": lambda c, path: dataset(c).to_zarr(path, consolidated=False, zarr_format=2),
    "Zarr groups": zarr_groups,
    "MATLAB 4": lambda c, path: scipy.io.savemat(path, flat(c), appendmat=False, format="4"),
    "MATLAB structs": lambda c, path: scipy.io.savemat(path, structs(c), appendmat=False),
    "MATLAB struct array": matlab_struct_array,
    "MATLAB 7.3 structs": lambda c, path: save_matlab_73(path, structs(c)),
    "MATLAB 7.3 struct array": lambda c, path: save_matlab_73(path, {"ch": struct_array(c)}),
    "npz": npz,
    "CSV": lambda c, path: paired_frame(c).to_csv(path, index=False),
    "Parquet": lambda c, path: pq.write_table(arrow(c), path),
    "Excel": excel,
    "catman": catman,
}
OBJECTS = {
    "xarray": dataset,
    "xarray with dates": lambda c: xr.decode_cf(dataset(c, True)),
    "DataTree": lambda c: xr.DataTree.from_dict({x.name: dataset(c)[[x.name]] for x in c}),
    "DataArrays": lambda c: dict(dataset(c).data_vars),
    "pandas": paired_frame,
    "Arrow": arrow,
    "dict": flat,
    "nested dict": structs,
}


@pytest.mark.parametrize("form", [*FILES, *OBJECTS])
def test_every_format_gives_the_same_coefficients(tmp_path, form):
    for seed in range(4):
        seed += 4 * [*FILES, *OBJECTS].index(form)
        channels = random_channels(seed)
        source = OBJECTS[form](channels) if form in OBJECTS else tmp_path / str(seed)
        if form in FILES:
            FILES[form](channels, source)
        record = assert_right(source, tolerance=5e-4)
        time = record.time
        if record.epoch is not None:
            time = time + (record.epoch - NOON) / np.timedelta64(1, "s")
        np.testing.assert_allclose(record.force, force(time), atol=1e-3)
        assert record.dt == pytest.approx(next(c.step for c in channels if c.name == "force"))


def shifted_channels(first=0.0):
    return [
        Channel("u", velocity(first + TIME), "m/s", first, 0.05, "s"),
        Channel("force", force(first + 0.1 + TIME), "N", first + 0.1, 0.05, "s"),
    ]


def test_channels_a_whole_number_of_steps_apart_are_not_interpolated(tmp_path):
    tdms_dates(shifted_channels(), path := tmp_path / "a.tdms")
    record = assert_right(path)
    assert record.notes == []
    np.testing.assert_array_equal(record.velocity, U[2:])
    assert [c["clock"][:40] for c in inspect(path)["columns"]] == [
        "20 Hz from 0 s after 2025-03-04T12:00:00"
    ] * 2


@pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")
def test_files_with_several_clocks_are_joined(tmp_path):
    (tmp_path / "in").mkdir()
    for first in (0, 16):
        tdms_dates(shifted_channels(first), tmp_path / "in" / f"{first}.tdms")
    store = mk.process_archive(tmp_path / "in", CYLINDER, tmp_path / "out", join=True)
    waves = store.waves.compute()
    assert len(waves) >= 14
    np.testing.assert_allclose(waves[["cd", "cm"]], [[1.2, 1.7]] * len(waves), rtol=5e-3)


def test_each_group_has_its_own_rate(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        for name, rate in (("run1", 20), ("run2", 40)):
            file[f"{name}/u"], file[f"{name}/force"] = U, F
            file[name].attrs["sample_rate"] = rate
    assert assert_right(path, velocity="run1/u", force="run1/force").dt == 0.05
    assert mk.read(path, velocity="run2/u", force="run2/force").dt == 0.025
    with pytest.raises(ReadError, match="rates of their own"):
        mk.read(path, velocity="run1/u", force="run2/force", rate=20)


def test_naming_one_channels_time_leaves_the_other_its_own():
    record = assert_right(dataset(shifted_channels()), time="time")
    assert "The force kept its own clock" in record.notes[0]
    assert mk.read({"t": TIME, "fast": TIME / 2, "u": U, "f": F}, time="fast").dt == 0.025


def test_a_temperature_is_not_taken_for_a_second_time():
    with pytest.raises(ReadError, match=r"time could be any .* one of them$"):
        mk.read({"time": TIME, "u": U, "T": 15 + TIME, "force": F})
    assert assert_right({"time": TIME, "T1": 15 + TIME, "u": U, "T2": TIME / 9, "f": F}).dt == 0.05
    assert assert_right({"time": TIME, "u": U, "t_cell": 15 + U, "f": F}).notes == []


@pytest.mark.parametrize(
    "stated",
    [
        {"dt": "50 ms"},
        {"dt [ms]": 50},
        {"dt": 50, "dt_units": "ms"},
        {"dt": 50, "time_unit": "ms"},
        {"dt": np.timedelta64(50, "ms")},
        {"dt": np.float32(0.05), "dt_min": 0.01},
        {"fs_kHz": 0.02},
        {"SampleFrequency": "20,00"},
        {"settings": {"sampling rate": "20 Hz", "gains": [1, 2]}, "cases": [{"f": 1}, {"f": 2}]},
    ],
)
def test_a_stated_step_keeps_its_unit(stated):
    assert mk.read({"f": F, **stated}).dt == pytest.approx(0.05, rel=1e-12)


def test_a_step_that_is_no_time_is_refused(tmp_path):
    stated = {"wf_increment": 0.5, "wf_xunit_string": "Hz"}
    tdms(shifted_channels(), tmp_path / "a.tdms", lambda c: stated)
    with pytest.raises(ReadError, match="'Hz', which is not a known unit of time"):
        mk.read(tmp_path / "a.tdms")


def test_a_clock_that_is_borrowed_or_overruled_is_noted():
    record = assert_right({"flow": {"t": TIME, "u": U}, "pile": {"force": F}})
    assert "'pile/force' has no time of its own" in record.notes[0]
    record = assert_right({"flow": {"fs": 20, "u": U}, "pile": {"force": F}})
    assert "'pile/force' states no rate" in record.notes[0]
    assert "states 40 Hz, but its time" in read_with_notes({"t": TIME, "f": F, "fs": 40}).notes[0]


def test_one_rate_is_not_given_to_series_of_different_lengths():
    for source, options in (({"fs": 20}, {}), ({}, {"rate": 20}), ({"t": TIME}, {})):
        with pytest.raises(ReadError, match="differ in length"):
            mk.read({"u": U[::2], "f": F, **source}, **options)


def test_a_starting_date_in_an_attribute_does_not_bar_an_undated_file():
    load = {"f": F, "fs": 20, "start_time": "2025-03-04 12:00:00"}
    assert assert_right([load, {"t": TIME, "u": U}]).epoch == NOON
    with pytest.raises(ReadError, match="force has dates and that of the velocity has none"):
        mk.read([{"t": NOON + (1e3 * TIME).astype("m8[ms]"), "f": F}, {"t": TIME, "u": U}])


def test_an_unnamed_time_is_pointed_out_in_place_of_a_rate(tmp_path):
    (path := tmp_path / "flow.txt").write_text(lines("{:.2f} {:.5f}", TIME[1:], U[1:]))
    sources = [{"t": TIME, "f": F}, path]
    with pytest.raises(ReadError, match="set time to one, such as 0, which rises") as error:
        mk.read(sources, velocity=3)
    assert "rate" not in str(error.value).split(":", 1)[1]
    assert "starts at 0.05" in read_with_notes(sources, velocity=3, rate=20).notes[0]
    assert_right(sources, velocity=3, time=[None, 0])


def test_lvm_segments_keep_their_pauses_and_their_units(tmp_path):
    lvm(shifted_channels(), path := tmp_path / "a.lvm", False, 2)
    text = path.read_text()
    path.write_text(text.replace("12:00:08.", "12:00:10."))
    record = assert_right(path)
    assert (len(record), np.isnan(record.force).sum()) == (358, 40)
    path.write_text("\tkN".join(text.rsplit("\tN", 1)))
    with pytest.raises(ReadError, match="segment 2 has 'force' in 'kN'"):
        mk.read(path)


@pytest.mark.parametrize(("x0", "time"), [("0", "00.1"), ("0.1", "00.0"), ("0.1", "00.1")])
def test_lvm_channels_that_share_an_x_column_keep_their_starts(tmp_path, x0, time):
    (path := tmp_path / "a.lvm").write_text(
        "LabVIEW Measurement\t\nChannels\t2\t\nDate\t2025/03/04\t2025/03/04\n"
        f"Time\t12:00:00.0\t12:00:{time}\nX0\t0\t{x0}\nDelta_X\t0.05\t0.05\n"
        "X_Value\tu\tforce\tComment\n" + lines("{:.2f}\t{}\t{}", TIME, U, force(TIME + 0.1))
    )
    assert assert_right(path).notes == []


@pytest.mark.parametrize("counted_from", ["its start", "the first start", "1970", "a date column"])
def test_a_sensors_start_is_counted_once(counted_from):
    source = {}
    for c in shifted_channels():
        first = {"the first start": c.start, "1970": 1741089600 + c.start}.get(counted_from, 0)
        source[c.name] = {"values": c.values, "t": first + TIME, "start_time": str(c.date)}
        if counted_from == "a date column":
            source[c.name]["start_time"] = c.date + (1e3 * TIME).round().astype("m8[ms]")
    assert len(assert_right(source)) in (317, 318)


def test_two_stated_rates_are_not_chosen_between():
    with pytest.raises(ReadError, match="its dt and fs state different rates"):
        mk.read({"u": U, "f": F, "dt": 0.001, "fs": 20})
    assert_right({"u": U, "f": F, "dt": 0.001, "fs": 20, "clock": {"t": TIME}})


def test_a_coordinate_that_only_counts_is_not_preferred_to_a_time():
    source = xr.Dataset({"f": ("time", F), "t": ("time", TIME)}, {"time": np.arange(320)})
    with pytest.raises(ReadError, match="time could be any"):
        mk.read(source)


@pytest.mark.parametrize(
    ("of_flow", "of_force"),
    [("time_adv", "time"), ("t_vel", "t"), ("t_u", "LoadTime"), ("tu", "tf"), ("t", "t2")],
)
def test_a_time_that_is_named_for_its_channel(of_flow, of_force):
    source = {of_flow: TIME, "u": U, of_force: TIME + 0.1, "f": force(TIME + 0.1)}
    assert assert_right(source).notes == []


def test_times_that_follow_their_channels():
    assert_right({"u": U, "time1": TIME, "f": force(TIME + 0.1), "time2": TIME + 0.1})


def test_a_second_time_that_names_no_channel():
    assert (
        "'time_b' may time" in read_with_notes({"t": TIME, "u": U, "time_b": TIME, "f": F}).notes[0]
    )
    assert assert_right({"t": TIME, "u": U, "cpu_time": 9 * TIME, "f": F}).notes == []
    assert_right({"t": TIME, "u": U, "time_b": TIME[3:], "f": F[3:]})
